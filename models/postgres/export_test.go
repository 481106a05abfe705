package postgres

import "context"

// InstalledBinDir is the folder of the PostgreSQL that this machine would use.
func InstalledBinDir(ctx context.Context) string {
	return findInstalled(ctx, identity{}, usualBinDirs(), 0)
}
