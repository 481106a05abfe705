package postgres

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

const downloadTimeout = 10 * time.Minute

// binDir finds the PostgreSQL programs of the wanted major version (0 for any), or downloads them.
func (s *server) binDir(ctx context.Context, want int) (string, error) {
	dirs := s.options.BinDirs
	if dirs == nil {
		dirs = usualBinDirs()
	}
	if dir := findInstalled(ctx, s.identity, dirs, want); dir != "" || ctx.Err() != nil {
		return dir, ctx.Err()
	}
	dir, err := s.download(ctx, want)
	if err == nil || ctx.Err() != nil {
		return dir, ctx.Err()
	}
	missing := fmt.Sprintf("PostgreSQL %d or newer is not installed", oldestMajor)
	if want != 0 {
		missing = fmt.Sprintf("the data belongs to PostgreSQL %d, which is not installed", want)
	}
	osRelease, _ := os.ReadFile("/etc/os-release")
	return "", fmt.Errorf("%s, and the download failed (%w). Install it with:\n\n    %s",
		missing, err, installCommand(runtime.GOOS, string(osRelease), os.Geteuid(), want))
}

func (s *server) download(ctx context.Context, want int) (string, error) {
	version, known := map[int]embeddedpostgres.PostgresVersion{
		0:  embeddedpostgres.V17,
		15: embeddedpostgres.V15,
		16: embeddedpostgres.V16,
		17: embeddedpostgres.V17,
		18: embeddedpostgres.V18,
	}[want]
	if !known {
		return "", errors.New("this farebox knows no download of that version")
	}
	cache := s.cacheDir()
	provider := s.options.Provider
	if provider == nil {
		provider = embeddedpostgres.DownloadProvider{CacheDir: cache, Client: &http.Client{}}
	}
	s.options.Logger.Info("PostgreSQL is not installed, so using a download", "version", version, "cache", cache)
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	installation, err := provider.Acquire(ctx, embeddedpostgres.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH})
	if err != nil {
		return "", err
	}
	if installation.Release != nil {
		// The lease guards against pruning, and nothing prunes this cache.
		defer installation.Release() //nolint:errcheck // it only closes a lock file
	}
	if s.identity.credential != nil {
		if err := makeReadable(cache, installation.Dir); err != nil {
			return "", err
		}
	}
	dir := filepath.Join(installation.Dir, "bin")
	_, err = installedMajor(ctx, s.identity, dir)
	return dir, err
}

// cacheDir keeps root's downloads out of /root. PostgreSQL resolves the real
// path of its own programs, so an inherited descriptor is of no use for them.
func (s *server) cacheDir() string {
	if s.options.CacheDir != "" {
		return s.options.CacheDir
	}
	if os.Geteuid() == 0 {
		return "/var/cache/farebox"
	}
	if cache, err := os.UserCacheDir(); err == nil {
		return filepath.Join(cache, "farebox")
	}
	return s.folder.path("download")
}

// makeReadable lets PostgreSQL's user run, but not change, an installation that
// the provider unpacked for root alone. It touches nothing above the cache.
func makeReadable(cache, installation string) error {
	cache = filepath.Clean(cache)
	if !strings.HasPrefix(installation, cache+"/") {
		return nil
	}
	for dir := filepath.Dir(installation); len(dir) >= len(cache); dir = filepath.Dir(dir) {
		if err := os.Chmod(dir, 0o755); err != nil {
			return err
		}
	}
	return filepath.WalkDir(installation, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type() == fs.ModeSymlink {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		if info.Mode()&0o100 != 0 {
			return os.Chmod(path, 0o755)
		}
		return os.Chmod(path, 0o644)
	})
}
