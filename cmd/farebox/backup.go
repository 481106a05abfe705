package main

import (
	"context"
	"fmt"

	"farebox/cmd/internal/app"
)

type backupCommand struct {
	File string `arg:"" help:"Where to write the backup. An earlier backup of the same data is replaced, and any other file is left alone."`
	dataFlags
}

func (c *backupCommand) Run(ctx context.Context) error {
	config, err := c.commandConfig()
	if err != nil {
		return err
	}
	taken, err := app.Backup(ctx, config, c.File)
	if err != nil {
		return err
	}
	fmt.Printf("Wrote %s: %s in %.1f MB, as of %s.\n", c.File, counted(taken.Rows, "row", "rows"), max(0.1, float64(taken.Bytes)/1e6), taken.TakenAt.Format(momentLayout))
	fmt.Printf("It does not hold the secret key. Keep a copy of %s too, apart from the backup.\n", taken.SecretKeyPlace)
	return nil
}

const momentLayout = "2 January 2006, 15:04:05 UTC"
