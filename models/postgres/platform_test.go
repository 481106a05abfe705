package postgres

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestTheDefaultDataDirectoryFollowsTheSystem(t *testing.T) {
	for _, tc := range []struct {
		goos            string
		uid             int
		home, xdg, want string
	}{
		{"linux", 0, "/root", "/root/x", "/var/lib/farebox"},
		{"linux", 1000, "/home/a", "", "/home/a/.local/share/farebox"},
		{"linux", 1000, "/home/a", "/data", "/data/farebox"},
		{"linux", 1000, "/home/a", "relative", "/home/a/.local/share/farebox"},
		{"darwin", 501, "/Users/a", "", "/Users/a/Library/Application Support/farebox"},
		{"linux", 1000, "", "", ""},
	} {
		env := map[string]string{"HOME": tc.home, "XDG_DATA_HOME": tc.xdg}
		got, err := defaultDataDir(tc.goos, tc.uid, func(name string) string { return env[name] })
		if got != tc.want || (err != nil) != (tc.want == "") {
			t.Errorf("%+v: got %q, %v", tc, got, err)
		}
	}
}

func TestTheInstallCommandFitsTheSystem(t *testing.T) {
	for _, tc := range []struct {
		goos, osRelease string
		uid, major      int
		want            string
	}{
		{"linux", "ID=debian\n", 0, 0, "apt-get install -y postgresql"},
		{"linux", "VERSION_ID=24\nID=ubuntu\nID_LIKE=debian\n", 1000, 16, "sudo apt-get install -y postgresql-16"},
		{"linux", "ID=fedora\n", 0, 0, "dnf install -y postgresql-server"},
		{"linux", "ID=\"rocky\"\nID_LIKE=\"rhel centos fedora\"\n", 0, 15, "dnf module install -y postgresql:15/server"},
		{"linux", "ID=alpine\n", 0, 17, "apk add postgresql17"},
		{"darwin", "", 501, 0, "brew install postgresql@17"},
	} {
		if got := installCommand(tc.goos, tc.osRelease, tc.uid, tc.major); got != tc.want {
			t.Errorf("%+v: got %q", tc, got)
		}
	}
}

func TestWithoutProcAClosedParentIsRefusedByName(t *testing.T) {
	stranger := identity{&syscall.Credential{Uid: 54321, Gid: 54321}}
	dir := t.TempDir()
	if err := os.Chmod(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	closed := stranger.closedFolder(dir)
	_, err := stranger.routeTo(folder(dir), false)
	if !strings.HasPrefix(dir, closed) || err == nil || !strings.Contains(err.Error(), `chmod o+x "`+closed+`"`) {
		t.Errorf("got %v for %s", err, dir)
	}
}

func TestWithoutProcALongPathGetsAPrivateAlias(t *testing.T) {
	f := folder(filepath.Join(t.TempDir(), strings.Repeat("long", 40)))
	alias, err := nameSocketDir(f, false)
	if err != nil {
		t.Fatal(err)
	}
	target, _ := os.Readlink(alias.path)
	info, err := os.Stat(filepath.Dir(alias.path))
	if err != nil || info.Mode().Perm() != 0o700 || target != f.path(clusterName) || !usableAsHost(alias.path) {
		t.Errorf("%s leads to %q from %v (%v)", alias.path, target, info, err)
	}
	alias.close()
	if _, err := os.Lstat(filepath.Dir(alias.path)); !os.IsNotExist(err) {
		t.Errorf("the alias was left behind: %v", err)
	}
}

func TestOnlyOurOwnPIDFilesAreRemoved(t *testing.T) {
	for text, ours := range map[string]bool{
		"":                                 true,
		"7\n/data\n1\n5432\n.\n\n":         true,
		"7\n/data\n1\n5432\n/tmp\n\n":      false,
		"7\n/data\n1\n5432\n\nlocalhost\n": false,
		"-7\n/data\n1\n5432\n\n\n":         false,
	} {
		f := folder(t.TempDir())
		file := f.path(clusterName, "postmaster.pid")
		if err := errors.Join(os.Mkdir(f.path(clusterName), 0o700), os.WriteFile(file, []byte(text), 0o600), f.removeStalePIDFiles()); err != nil {
			t.Fatal(err)
		}
		if _, err := os.Stat(file); os.IsNotExist(err) != ours {
			t.Errorf("%q: removed is %v, want %v", text, !ours, ours)
		}
	}
}
