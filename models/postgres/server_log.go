package postgres

import (
	"errors"
	"io"
	"os"
	"strings"
	"syscall"
)

const (
	maxLogSize  = 4 << 20
	keptLogSize = 1 << 20
)

// trimLog cuts a long log down to its end. It works in place, because the
// server keeps the file open and appends to it.
func (f folder) trimLog() error {
	log, err := f.open(logName, os.O_APPEND)
	if err != nil {
		return err
	}
	lock := fileLock{log}
	defer lock.release()
	if ours, err := lock.try(syscall.LOCK_EX); !ours {
		return err
	}
	if info, err := log.Stat(); err != nil || info.Size() <= maxLogSize {
		return err
	}
	end, err := readEnd(log, keptLogSize)
	if err != nil {
		return err
	}
	if err := log.Truncate(0); err != nil {
		return err
	}
	_, err = log.WriteString(end)
	return err
}

// logTail returns the last few lines, for an error message.
func (f folder) logTail() string {
	log, err := f.open(logName, 0)
	if err != nil {
		return err.Error()
	}
	defer log.Close()
	end, err := readEnd(log, 4096)
	if err != nil {
		return err.Error()
	}
	lines := strings.Split(strings.TrimSpace(end), "\n")
	return strings.Join(lines[max(0, len(lines)-6):], "\n")
}

// readEnd returns the whole lines within the last limit bytes.
func readEnd(file *os.File, limit int64) (string, error) {
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	buffer := make([]byte, min(limit, info.Size()))
	n, err := file.ReadAt(buffer, info.Size()-int64(len(buffer)))
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	end := string(buffer[:n])
	if info.Size() > limit {
		_, end, _ = strings.Cut(end, "\n")
	}
	return end, nil
}
