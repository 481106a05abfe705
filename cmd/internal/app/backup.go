package app

import (
	"context"
	"errors"
	"fmt"

	"farebox/models/backup"
)

// BackedUp is a backup that has just been written.
type BackedUp struct {
	backup.Taken
	// SecretKeyPlace names where the key that belongs to it is.
	SecretKeyPlace string
}

// Backup copies the data to a file. It does not migrate, so a new release can back up what it is about to upgrade.
func Backup(ctx context.Context, config DataConfig, path string) (b BackedUp, err error) {
	if err := backup.CheckTarget(path); err != nil {
		return b, err
	}
	config.MustExist = true
	d, err := connect(ctx, config)
	if err != nil {
		return b, whyStopped(ctx, err)
	}
	if b.SecretKeyPlace, err = d.secretKeyPlace(ctx); err == nil {
		b.Taken, err = backup.Take(ctx, d.DB, path)
	}
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("%s was not written: %w", path, errInterrupted)
	}
	return b, errors.Join(err, d.Close())
}

var errInterrupted = errors.New("the command was interrupted")

// whyStopped names an interruption, which would otherwise show as a broken connection.
func whyStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return errInterrupted
	}
	return err
}
