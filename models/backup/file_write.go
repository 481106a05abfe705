package backup

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const (
	digestLabel  = "Farebox backup, SHA-256 "
	digestLength = 2 * sha256.Size
)

// writeWhole leaves at path a whole archive that only its owner can read, or else what was there.
func writeWhole(path string, fill func(*zip.Writer) error) (size int64, err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := CheckTarget(path); err != nil {
		return 0, err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*.unfinished")
	if err != nil {
		return 0, cannotWrite(path, err)
	}
	defer os.Remove(draft.Name())
	defer draft.Close()

	archive := zip.NewWriter(draft)
	if err := fill(archive); err != nil {
		return 0, fmt.Errorf("%s was not written: %w", path, err)
	}
	if err := errors.Join(archive.SetComment(digestLabel+strings.Repeat("0", digestLength)), archive.Close()); err != nil {
		return 0, cannotWrite(path, err)
	}
	if size, err = seal(draft); err != nil {
		return 0, cannotWrite(path, err)
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return 0, cannotWrite(path, err)
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return 0, err
	}
	return size, errors.Join(folder.Sync(), folder.Close())
}

// seal writes the digest over the zeros that end the file.
func seal(file *os.File) (size int64, err error) {
	if size, err = file.Seek(0, io.SeekEnd); err != nil {
		return 0, err
	}
	digest, err := digestOf(file, size)
	if err != nil {
		return 0, err
	}
	if _, err := file.WriteAt([]byte(digest), size-digestLength); err != nil {
		return 0, err
	}
	return size, file.Sync()
}

func digestOf(file io.ReaderAt, size int64) (string, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, io.NewSectionReader(file, 0, size-digestLength))
	return hex.EncodeToString(hash.Sum(nil)), err
}

// CheckTarget refuses a path at which a backup cannot be left, or would replace something that is not one.
func CheckTarget(path string) error {
	if path == "-" {
		return errors.New("a backup is written to a file, since a pipe cannot be left whole or not at all. Name one")
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return fmt.Errorf("the folder %s does not exist", filepath.Dir(path))
		}
		return nil
	case err != nil:
		return cannotWrite(path, err)
	case info.IsDir():
		return fmt.Errorf("%s is a folder. Name a file in it, such as %s", path, filepath.Join(path, "farebox.backup"))
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file", path)
	case info.Size() == 0:
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return cannotWrite(path, err)
	}
	defer file.Close()
	if _, found := storedDigest(file, info.Size()); !found {
		return fmt.Errorf("%s exists and is not a Farebox backup, so it is not replaced. Name another file", path)
	}
	return nil
}

// cannotWrite names the file that was asked for, and not its draft.
func cannotWrite(path string, err error) error {
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = onPath.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
