package postgres

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// The embedded server keeps to one folder of the data directory.
const (
	folderName = "postgres"

	clusterName    = "data"        // PostgreSQL's files and its socket
	unfinishedName = "data.new"    // where initdb works, until it has finished
	logName        = "server.log"  // PostgreSQL's output
	turnLockName   = "turn.lock"   // held to start, join, leave or stop the server
	usersLockName  = "users.lock"  // shared by every Farebox process that uses the server
	serverLockName = "server.lock" // inherited by every PostgreSQL process
	lifelineName   = "lifeline"    // a pipe that ends when the last Farebox process does
)

const dataDirAdvice = "Name a folder that this user can write with --data-dir, or your own PostgreSQL with --database-url (FAREBOX_DATABASE_URL)"

// DefaultDataDir is where the data lives when the operator names no directory.
func DefaultDataDir() (string, error) {
	return defaultDataDir(runtime.GOOS, os.Geteuid(), os.Getenv)
}

func defaultDataDir(goos string, uid int, getenv func(string) string) (string, error) {
	xdg, home := getenv("XDG_DATA_HOME"), getenv("HOME")
	switch {
	case uid == 0:
		return "/var/lib/farebox", nil
	case filepath.IsAbs(xdg):
		return filepath.Join(xdg, "farebox"), nil
	case home == "":
		return "", errors.New("there is no default data directory, because HOME is not set. " + dataDirAdvice)
	case goos == "darwin":
		return filepath.Join(home, "Library", "Application Support", "farebox"), nil
	default:
		return filepath.Join(home, ".local", "share", "farebox"), nil
	}
}

// HasEmbeddedData reports whether dataDir holds an embedded database. One that
// this user may not look into counts, so that StartEmbedded gets to say why.
func HasEmbeddedData(dataDir string) bool {
	_, err := os.Stat(filepath.Join(dataDir, folderName, clusterName, "PG_VERSION"))
	return err == nil || errors.Is(err, fs.ErrPermission)
}

// folder is the real, absolute path of the embedded server's folder.
type folder string

func makeFolder(dataDir string) (folder, error) {
	if dataDir == "" {
		return "", errors.New("no directory is named")
	}
	path, err := filepath.Abs(filepath.Join(dataDir, folderName))
	if err != nil {
		return "", err
	}
	mode := fs.FileMode(0o700)
	if os.Geteuid() == 0 {
		mode = 0o711 // PostgreSQL's user passes through, but lists nothing.
	}
	if err := os.MkdirAll(path, mode); err != nil {
		return "", err
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return "", err
	}
	owner, err := ownerOf(path)
	if err != nil {
		return "", err
	}
	if int(owner.Uid) == os.Geteuid() {
		err = os.Chmod(path, mode)
	} else if os.Geteuid() != 0 {
		err = fmt.Errorf("%s belongs to %s: run farebox as that user", path, userName(owner.Uid))
	}
	return folder(path), err
}

func (f folder) path(names ...string) string {
	return filepath.Join(string(f), filepath.Join(names...))
}

// open opens or makes one of the folder's own files. Root may be visiting an
// ordinary user's folder, so it follows no link and leaves the file theirs.
func (f folder) open(name string, flags int) (*os.File, error) {
	flags |= os.O_RDWR | syscall.O_NOFOLLOW
	file, err := os.OpenFile(f.path(name), flags, 0)
	if !errors.Is(err, fs.ErrNotExist) {
		return file, err
	}
	file, err = os.OpenFile(f.path(name), flags|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return os.OpenFile(f.path(name), flags, 0)
	}
	if err != nil {
		return nil, err
	}
	if err := HandToFolderOwner(f.path(name)); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

// HandToFolderOwner keeps a file that root has made in a user's data directory readable by that user.
func HandToFolderOwner(path string) error {
	owner, err := ownerOf(filepath.Dir(path))
	if err != nil || int(owner.Uid) == os.Geteuid() {
		return err
	}
	return os.Lchown(path, int(owner.Uid), int(owner.Gid))
}
