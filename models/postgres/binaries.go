package postgres

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// usualBinDirs lists PATH, then the places of Debian, Red Hat, SUSE, Alpine, Homebrew and source builds.
func usualBinDirs() []string {
	dirs := filepath.SplitList(os.Getenv("PATH"))
	for _, pattern := range []string{
		"/usr/lib/postgresql/*/bin",
		"/usr/pgsql-*/bin",
		"/usr/lib/postgresql[0-9]*/bin",
		"/usr/libexec/postgresql[0-9]*",
		"/opt/homebrew/opt/postgresql*/bin",
		"/usr/local/opt/postgresql*/bin",
		"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
		"/Applications/Postgres.app/Contents/Versions/*/bin",
		"/usr/local/pgsql/bin",
		"/usr/bin",
	} {
		matches, _ := filepath.Glob(pattern)
		dirs = append(dirs, matches...)
	}
	return dirs
}

// findInstalled returns the folder of the wanted major version, or of the
// newest supported one if want is 0. It returns "" if there is none.
func findInstalled(ctx context.Context, id identity, dirs []string, want int) string {
	best, bestMajor := "", oldestMajor-1
	for _, dir := range dirs {
		program, err := filepath.EvalSymlinks(filepath.Join(dir, "postgres"))
		if err != nil || !filepath.IsAbs(dir) {
			continue
		}
		dir = filepath.Dir(program)
		major, err := installedMajor(ctx, id, dir)
		if err == nil && major > bestMajor && (want == 0 || major == want) {
			best, bestMajor = dir, major
		}
	}
	return best
}

// installedMajor asks the server as its own user, so it also finds out whether that user can run it.
func installedMajor(ctx context.Context, id identity, dir string) (int, error) {
	if _, err := os.Stat(filepath.Join(dir, "initdb")); err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	output, err := id.command(ctx, filepath.Join(dir, "postgres"), "--version").CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("it does not run: %w: %s", err, strings.TrimSpace(string(output)))
	}
	_, version, _ := strings.Cut(string(output), "(PostgreSQL) ")
	return majorOf(version), nil
}

// installCommand installs the wanted major version, or a supported one if want is 0.
func installCommand(goos, osRelease string, uid, want int) string {
	pick := func(unversioned, versioned string) string {
		if want == 0 {
			return unversioned
		}
		return fmt.Sprintf(versioned, want)
	}
	if goos == "darwin" {
		return pick("brew install postgresql@17", "brew install postgresql@%d")
	}
	command := pick("apt-get install -y postgresql", "apt-get install -y postgresql-%d")
	switch distributionFamily(osRelease) {
	case "fedora":
		command = pick("dnf install -y postgresql-server", "dnf install -y postgresql%d-server")
	case "rhel":
		command = pick("dnf module install -y postgresql:16/server", "dnf module install -y postgresql:%d/server")
	case "amzn":
		command = pick("dnf install -y postgresql16-server", "dnf install -y postgresql%d-server")
	case "suse":
		command = pick("zypper install -y postgresql-server", "zypper install -y postgresql%d-server")
	case "alpine":
		command = pick("apk add postgresql", "apk add postgresql%d")
	case "arch":
		command = "pacman -S postgresql"
	}
	if uid != 0 {
		return "sudo " + command
	}
	return command
}

// distributionFamily reads the text of /etc/os-release, where ID is more exact than ID_LIKE.
func distributionFamily(osRelease string) string {
	for _, key := range []string{"\nID=", "\nID_LIKE="} {
		_, rest, _ := strings.Cut("\n"+osRelease, key)
		line, _, _ := strings.Cut(rest, "\n")
		for name := range strings.FieldsSeq(strings.Trim(line, `"'`)) {
			switch name {
			case "debian", "fedora", "rhel", "amzn", "suse", "alpine", "arch":
				return name
			}
		}
	}
	return ""
}
