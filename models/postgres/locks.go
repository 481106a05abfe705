package postgres

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// fileLock is a flock. The kernel drops it when its holders die, so unlike a
// process id in a file it is never stale.
type fileLock struct{ *os.File }

func (f folder) openLock(name string) (fileLock, error) {
	file, err := f.open(name, 0)
	return fileLock{file}, err
}

// try takes the lock as syscall.LOCK_EX or LOCK_SH, if that needs no waiting.
func (l fileLock) try(how int) (bool, error) {
	err := syscall.Flock(int(l.Fd()), how|syscall.LOCK_NB)
	if err != nil && !errors.Is(err, syscall.EWOULDBLOCK) {
		return false, fmt.Errorf("lock %s: %w", l.Name(), err)
	}
	return err == nil, nil
}

// release unlocks before closing, since a child being forked may share the descriptor.
func (l fileLock) release() {
	_ = syscall.Flock(int(l.Fd()), syscall.LOCK_UN)
	l.Close()
}

// lock waits until it has the named lock.
func (f folder) lock(ctx context.Context, name string, how int) (fileLock, error) {
	lock, err := f.openLock(name)
	if err != nil {
		return fileLock{}, err
	}
	if err := poll(ctx, pollInterval, func() (bool, error) { return lock.try(how) }); err != nil {
		lock.release()
		return fileLock{}, fmt.Errorf("wait for %s: %w", f.path(name), err)
	}
	return lock, nil
}

// unheld reports whether no process holds the named lock.
func (f folder) unheld(name string) (bool, error) {
	lock, err := f.openLock(name)
	if err != nil {
		return false, err
	}
	defer lock.release()
	return lock.try(syscall.LOCK_EX)
}

// openLifeline opens the named pipe that Farebox processes hold for writing and
// the server's guard reads. Nothing is written: only its end means anything.
func (f folder) openLifeline(access int) (*os.File, error) {
	path := f.path(lifelineName)
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != fs.ModeNamedPipe {
		_ = os.Remove(path) // A copy of the directory may have made it a plain file.
		if err := syscall.Mkfifo(path, 0o600); err != nil {
			return nil, fmt.Errorf("make %s: %w", path, err)
		}
		if err := HandToFolderOwner(f.path(lifelineName)); err != nil {
			return nil, err
		}
	}
	fd, err := syscall.Open(path, access|syscall.O_CLOEXEC|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return os.NewFile(uintptr(fd), path), nil
}
