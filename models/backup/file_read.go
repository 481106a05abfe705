package backup

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"farebox/migrations"
)

// maxManifest is a hundred times a real one.
const maxManifest = 1 << 20

// File is a backup that has been found whole.
type File struct {
	Manifest
	file    *os.File
	archive *zip.Reader
}

// Open reads the whole file, and refuses one that is cut, damaged or from a later release.
func Open(path string) (_ *File, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file. Name the one that `farebox backup` wrote", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	f := &File{file: file}
	if err := f.check(info.Size()); err != nil {
		return nil, errors.Join(fmt.Errorf("%s %w. Nothing was changed", path, err), file.Close())
	}
	return f, nil
}

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }

func (f *File) check(size int64) error {
	stored, found := storedDigest(f.file, size)
	if !found {
		return whyNoBackup(f.file, size)
	}
	digest, err := digestOf(f.file, size)
	if err != nil {
		return fmt.Errorf("cannot be read: %w", err)
	}
	if digest != stored {
		return errors.New("is damaged: its checksum does not match")
	}
	if f.archive, err = zip.NewReader(f.file, size); err == nil {
		f.Manifest, err = readManifest(f.archive)
	}
	if err != nil {
		return fmt.Errorf("is damaged: %w", err)
	}
	if f.Format > format || f.Schema > migrations.Latest() {
		return errors.New("was made by a later release of Farebox than this one. Restore it with that release or a newer one")
	}
	if f.Format < 1 || f.Schema < 1 || len(f.Tables) == 0 {
		return errors.New("is damaged: its manifest is incomplete")
	}
	for _, table := range f.Tables {
		if !slices.Contains(tableNames(), table.Name) {
			return fmt.Errorf("is damaged: %q is no table of Farebox's", table.Name)
		}
	}
	return nil
}

func readManifest(archive *zip.Reader) (m Manifest, err error) {
	entry, err := archive.Open(manifestName)
	if err != nil {
		return m, err
	}
	defer entry.Close()
	err = json.NewDecoder(io.LimitReader(entry, maxManifest)).Decode(&m)
	return m, err
}

func storedDigest(file io.ReaderAt, size int64) (digest string, found bool) {
	end := make([]byte, len(digestLabel)+digestLength)
	if _, err := file.ReadAt(end, size-int64(len(end))); err != nil {
		return "", false
	}
	return strings.CutPrefix(string(end), digestLabel)
}

// whyNoBackup goes by how the file begins.
func whyNoBackup(file io.ReaderAt, size int64) error {
	start := make([]byte, 64)
	n, _ := file.ReadAt(start, 0) // a short file is judged by what it has
	switch start = start[:n]; {
	case size == 0:
		return errors.New("is empty")
	case bytes.HasPrefix(start, []byte("PK")) && (n < 64 || bytes.Contains(start, []byte(manifestName))):
		return errors.New("is cut short or damaged: it does not end with its checksum")
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return errors.New("is compressed with gzip. Unpack it first")
	case bytes.HasPrefix(start, []byte("PGDMP")), bytes.Contains(start, []byte("PostgreSQL database dump")):
		return errors.New("was made by pg_dump, and not by `farebox backup`. Load it with PostgreSQL's own programs")
	}
	return errors.New("is not a Farebox backup")
}
