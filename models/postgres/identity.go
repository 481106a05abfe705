package postgres

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// identity is the user that PostgreSQL runs as. It has no credential when that is our own.
type identity struct{ credential *syscall.Credential }

// identityFor picks an unprivileged user if we are root, which PostgreSQL refuses to be.
func identityFor(f folder) (identity, error) {
	if os.Geteuid() != 0 {
		return identity{}, nil
	}
	owner, err := ownerOf(f.path(clusterName))
	if err == nil && owner.Uid != 0 {
		return identity{owner}, nil
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return identity{}, err
	}
	exists := err == nil
	chosen, err := unprivilegedUser()
	if err == nil && exists {
		// A copy made by root has lost its owner.
		err = chosen.own(f.path(clusterName))
	}
	return chosen, err
}

func unprivilegedUser() (identity, error) {
	for _, name := range []string{"farebox", "postgres", "nobody"} {
		found, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, uidErr := strconv.Atoi(found.Uid)
		gid, gidErr := strconv.Atoi(found.Gid)
		if uidErr == nil && gidErr == nil && uid != 0 {
			return identity{&syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}, nil
		}
	}
	return identity{}, errors.New("PostgreSQL does not run as root, and there is no other user for it: run `useradd --system farebox`")
}

// own gives a tree to the user, its top last, so that a half-done job is taken up again.
func (id identity) own(top string) error {
	if id.credential == nil {
		return nil
	}
	uid, gid := int(id.credential.Uid), int(id.credential.Gid)
	err := filepath.WalkDir(top, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || path == top {
			return err
		}
		return os.Lchown(path, uid, gid)
	})
	if err != nil {
		return err
	}
	return os.Chown(top, uid, gid)
}

// command runs as the user, with none of Farebox's secrets or PG* variables,
// and in its own session, which a Ctrl-C at the terminal does not reach.
func (id identity) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = "/"
	cmd.Env = []string{"PATH=/usr/bin:/bin", "LC_ALL=C", "TZ=UTC"}
	if libraries := os.Getenv("LD_LIBRARY_PATH"); libraries != "" {
		cmd.Env = append(cmd.Env, "LD_LIBRARY_PATH="+libraries)
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Credential: id.credential}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

// closedFolder names the outermost folder on the way to path that the user may not enter, if any.
func (id identity) closedFolder(path string) (closed string) {
	for ; id.credential != nil && path != "/"; path = filepath.Dir(path) {
		info, err := os.Stat(path)
		if err != nil {
			return path
		}
		enter := fs.FileMode(0o001)
		if stat := info.Sys().(*syscall.Stat_t); stat.Uid == id.credential.Uid {
			enter = 0o100
		} else if stat.Gid == id.credential.Gid {
			enter = 0o010
		}
		if info.Mode()&enter == 0 {
			closed = path
		}
	}
	return closed
}

// routeTo gives the path by which the user's processes reach the folder. Behind
// a closed parent such as /root they start from an inherited descriptor, which
// opens that one folder to them and changes no permission.
func (id identity) routeTo(f folder, hasProc bool) (string, error) {
	closed := id.closedFolder(string(f))
	switch {
	case closed == "":
		return string(f), nil
	case hasProc:
		return inheritedFolder, nil
	default:
		return "", fmt.Errorf("PostgreSQL runs as %s, who may not enter %s: choose a --data-dir outside it, or run: chmod o+x %q",
			userName(id.credential.Uid), closed, closed)
	}
}

func hasProc() bool {
	_, err := os.Stat("/proc/self/fd")
	return err == nil
}

func ownerOf(path string) (*syscall.Credential, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return &syscall.Credential{Uid: stat.Uid, Gid: stat.Gid}, nil
}

func userName(uid uint32) string {
	id := strconv.FormatUint(uint64(uid), 10)
	if found, err := user.LookupId(id); err == nil {
		return found.Username
	}
	return "user " + id
}
