package app

import (
	"context"
	"errors"
	"fmt"
	"time"

	"farebox/models"
	"farebox/models/backup"
)

// Restored is data that has just come from a backup.
type Restored struct {
	*Data
	TakenAt time.Time
	Rows    int64
	// UsesStripe says that payments may have been made since the backup.
	UsesStripe bool
	// Sealed is nil if the backup's secret key is at hand.
	Sealed *Sealed
}

// Restore fills an empty database or data directory from a backup, and migrates it.
func Restore(ctx context.Context, config DataConfig, path, givenSecretKey string) (r Restored, err error) {
	key, err := config.existingSecretKey(givenSecretKey)
	if err != nil {
		return r, err
	}
	file, err := backup.Open(path)
	if err != nil {
		return r, err
	}
	defer file.Close()
	if r.Data, err = connect(ctx, config); err != nil {
		return r, whyStopped(ctx, err)
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, r.Close())
		}
	}()
	var lacksKey bool
	r.TakenAt = file.TakenAt
	r.Rows, err = file.Load(ctx, r.DB, func(tx *models.Tx) (err error) {
		lacksKey, err = noteSecretKey(tx, key)
		return err
	})
	if found, hasData := errors.AsType[backup.HasDataError](err); hasData {
		return r, fmt.Errorf("%s is not empty: %w. Nothing was changed. Restore into a new database or data directory", r.place(), found)
	} else if err != nil {
		return r, fmt.Errorf("nothing was restored: %w", whyStopped(ctx, err))
	}
	if err := r.settle(ctx, lacksKey); err != nil {
		return r, fmt.Errorf("the rows are restored, but then: %w. Run `farebox audit` to finish", whyStopped(ctx, err))
	}
	return r, nil
}

func (r *Restored) settle(ctx context.Context, lacksKey bool) error {
	if err := r.migrate(ctx); err != nil {
		return err
	}
	if err := r.Accounts.NoteRestore(ctx, Operator(), r.TakenAt); err != nil {
		return err
	}
	mode, err := models.SettingStripeMode.Get(r.DB.Read(ctx))
	if r.UsesStripe = mode != ""; err == nil && lacksKey {
		r.Sealed, err = r.countSealed(ctx)
	}
	return err
}
