package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"farebox/cmd/internal/app"
)

type restoreCommand struct {
	File string `arg:"" help:"What farebox backup wrote."`
	dataFlags
}

func (c *restoreCommand) Run(ctx context.Context) error {
	config, err := c.commandConfig()
	if err != nil {
		return err
	}
	restored, err := app.Restore(ctx, config, c.File, os.Getenv("FAREBOX_SECRET_KEY"))
	if err != nil {
		return err
	}
	fmt.Printf("Restored %s, as of %s.\n\n", counted(restored.Rows, "row", "rows"), restored.TakenAt.Format(momentLayout))
	if restored.Sealed != nil {
		printSealed(config, *restored.Sealed)
	}
	if restored.UsesStripe {
		fmt.Printf("To catch up with Stripe, and to list what was paid after the backup, run this with the same --data-dir or --database-url:\n  farebox stripe reconcile --since %s\n"+
			"If this is a trial copy, never give it the Stripe key: it would bill your customers too.\n\n", restored.TakenAt.Format(time.RFC3339))
	}
	return errors.Join(audit(ctx, restored.Data), restored.Close())
}

func printSealed(config app.DataConfig, sealed app.Sealed) {
	how := "set FAREBOX_SECRET_KEY to it"
	if config.DatabaseURL == "" {
		how += " or put it in " + config.SecretKeyFile()
	}
	fmt.Printf("The backup's secret key is not here. If you have it, %s before you run `serve` or `stripe`, and nothing is lost.\n", how)
	fmt.Print("With a new key, accounts, passwords, API keys and money still work. ")
	if sealed == (app.Sealed{}) {
		fmt.Print("Nothing must be set up again.\n\n")
		return
	}
	fmt.Println("These must be set up again:")
	if sealed.TwoStepUsers > 0 {
		fmt.Printf("  - Two-step sign-in is switched off for %s, who can switch it on again in their settings.\n", counted(sealed.TwoStepUsers, "user", "users"))
	}
	if sealed.Webhooks > 0 {
		fmt.Printf("  - Webhooks: %s. Each gets a new signing secret, and is off until its owner switches it on.\n", counted(sealed.Webhooks, "endpoint", "endpoints"))
	}
	if sealed.HasStripeWebhook {
		fmt.Println("  - Stripe's events are refused until you run `farebox stripe setup`.")
	}
	fmt.Println()
}
