package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

// clone is a repository with the real Makefile, packaging and version command, and no more: compiling
// the whole of Farebox with a release's flags takes minutes.
type clone struct {
	t   *testing.T
	dir string
}

func newClone(t *testing.T) clone {
	c := clone{t, t.TempDir()}
	c.run(`mkdir -p cmd/farebox docs
		cp -R "$SOURCE"/{Makefile,README.md,.gitignore} .
		cp "$SOURCE"/docs/install.md docs
		cp -R "$SOURCE"/cmd/farebox/{packaging,version.go,THIRD_PARTY_LICENSES.txt} cmd/farebox
		printf 'module farebox\ngo 1.26\n' >go.mod
		echo 'package main; func main() { _ = versionCommand{}.Run() }' >cmd/farebox/main.go
		git init -q && git add . && git -c user.name=Test -c user.email=test@example.com commit -qm First`)
	return c
}

func (c clone) run(script string) string {
	c.t.Helper()
	command := exec.CommandContext(c.t.Context(), "bash", "-euo", "pipefail", "-c", script)
	command.Dir = c.dir
	command.Env = append(os.Environ(), "SOURCE="+apptest.Must(filepath.Abs("../.."))(c.t), "ARCH="+runtime.GOARCH,
		"GIT_CONFIG_GLOBAL=/dev/null", "VERSION=", "MAKEFLAGS=", "LC_ALL=C")
	output, err := command.CombinedOutput()
	if err != nil {
		c.t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

func TestMakeDistGivesAnArchiveOfTheTaggedVersionAndItsChecksum(t *testing.T) {
	t.Parallel()
	c := newClone(t)
	build := "make -s dist PLATFORMS=linux/$ARCH >/dev/null; cat dist/SHA256SUMS"
	sums := c.run("git tag v1.2.0; " + build)
	apptest.Equal(t, "a second build", c.run("touch README.md; "+build), sums)

	unpacked := c.run(`cd dist; sha256sum -c SHA256SUMS; tar -xvf *.tar.gz; farebox_1.2.0_linux_$ARCH/farebox version`)
	apptest.Contains(t, unpacked, ".tar.gz: OK", "/THIRD_PARTY_LICENSES.txt", "/docs/install.md",
		"farebox 1.2.0\n", strings.TrimSpace(c.run("git rev-parse HEAD"))+", unmodified")

	apptest.Contains(t, c.run("! make -s dist VERSION=latest"), `"latest" is not a version`)
	apptest.Equal(t, "dist after a failed build", c.run(`! make -s dist PLATFORMS="linux/$ARCH linux/none" &>/dev/null; cat dist/SHA256SUMS`), sums)
}

func TestMakeDebGivesAPackageWithPrivateSettingsAndNoData(t *testing.T) {
	t.Parallel()
	c := newClone(t)
	c.run("make -s deb VERSION=1.2.0-rc1")
	apptest.Equal(t, "the version", c.run("dpkg-deb --field dist/*.deb Version"), "1.2.0~rc1\n")
	apptest.Equal(t, "the conffiles", c.run("dpkg-deb --info dist/*.deb conffiles"), "/etc/farebox/farebox.env\n")
	files := c.run(`dpkg-deb --contents dist/*.deb | awk '{print $1, $2, $6}'`)
	apptest.Contains(t, files, "-rwxr-xr-x root/root ./usr/bin/farebox\n", "-rw-r----- root/root ./etc/farebox/farebox.env\n",
		"./usr/lib/systemd/system/farebox.service\n", "./usr/share/doc/farebox/THIRD_PARTY_LICENSES.txt\n")
	lacks(t, files, "./var/")
}

func TestFareboxctlReadsTheSettingsAsSystemdDoes(t *testing.T) {
	t.Parallel()
	c := clone{t, t.TempDir()}
	// Its first half, up to where it would run farebox.
	read := `sed -e "s|^settings=.*|settings=$PWD/settings|" -e '/^load_settings$/a exec env' "$SOURCE"/cmd/farebox/packaging/debian/fareboxctl >ctl
		FAREBOX_DATA_DIR=/elsewhere bash ctl | grep ^FAREBOX_`
	write := func(settings string) {
		apptest.Check(t, os.WriteFile(filepath.Join(c.dir, "settings"), []byte(settings), 0o600))
	}

	write("# A=comment\n\nFAREBOX_A=x?a=1&b=$HOME \r\nFAREBOX_B='a\\b c'\n FAREBOX_C = \"`id`\"")
	environment := c.run(read)
	apptest.Contains(t, environment, "FAREBOX_A=x?a=1&b=$HOME\n", "FAREBOX_B=a\\b c\n", "FAREBOX_C=`id`\n")
	lacks(t, environment, "FAREBOX_DATA_DIR")

	write("FAREBOX_A=1\nexport FAREBOX_B=secret\n")
	refusal := c.run(read + " || echo refused")
	apptest.Contains(t, refusal, "line 2 of", "refused")
	lacks(t, refusal, "secret")
}
