package postgres

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// clusterMajor is the major version that made the cluster, or 0 if there is none yet.
func (f folder) clusterMajor() (int, error) {
	if _, err := os.Lstat(f.path(clusterName)); errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	text, err := os.ReadFile(f.path(clusterName, "PG_VERSION"))
	if err != nil {
		return 0, fmt.Errorf("the database is damaged or out of reach: %w", err)
	}
	major := majorOf(string(text))
	if major < oldestMajor {
		return 0, fmt.Errorf("%s does not name PostgreSQL %d or newer", f.path(clusterName, "PG_VERSION"), oldestMajor)
	}
	return major, nil
}

// createCluster works under another name and renames at the end, so a cluster
// is either whole or absent, and only an unfinished one is ever deleted.
func (s *server) createCluster(ctx context.Context, binDir string) (err error) {
	s.options.Logger.Info("creating the database", "dir", s.folder.path(clusterName))
	// Sorting is by bytes, which no system upgrade changes. Case follows Unicode where the system can.
	for _, characterTypes := range []string{"C.UTF-8", "en_US.UTF-8", "C"} {
		if err = s.initdb(ctx, binDir, characterTypes); err == nil || !strings.Contains(err.Error(), "invalid locale") {
			break
		}
	}
	if err != nil {
		return err
	}
	if err := os.Rename(s.folder.path(unfinishedName), s.folder.path(clusterName)); err != nil {
		return err
	}
	return errors.Join(syncDir(string(s.folder)), syncDir(filepath.Dir(string(s.folder))))
}

func (s *server) initdb(ctx context.Context, binDir, characterTypes string) error {
	unfinished := s.folder.path(unfinishedName)
	if err := os.RemoveAll(unfinished); err != nil {
		return err
	}
	if err := os.Mkdir(unfinished, 0o700); err != nil {
		return err
	}
	if err := s.identity.own(unfinished); err != nil {
		return err
	}
	cmd, closeFiles, err := s.command(ctx, filepath.Join(binDir, "initdb"),
		"--pgdata", filepath.Join(s.route, unfinishedName), "--username", superuser,
		"--encoding", "UTF8", "--locale", "C", "--lc-ctype", characterTypes,
		"--auth-local", "trust", "--auth-host", "reject", "--data-checksums")
	if err != nil {
		return err
	}
	defer closeFiles()
	var complaints strings.Builder
	cmd.Stderr = &complaints
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("initdb failed: %w\n%s", errors.Join(ctx.Err(), err), strings.TrimSpace(complaints.String()))
	}
	return nil
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}
