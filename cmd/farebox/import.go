package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"farebox/billing/accounts"
	"farebox/billing/accounts/sheet"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/progress"
	"farebox/views/ui"
)

type importCommand struct {
	File     string `arg:"" help:"A CSV file with any of the columns name, email, plan, credits, key and key_sha256, of at most ${import_limits}."`
	DryRun   bool   `help:"Show what would happen, and change nothing."`
	SendMail bool   `help:"Mail each customer a link by which to claim their account."`
	dataFlags
}

func (c *importCommand) Run(ctx context.Context) error {
	file, err := os.Open(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	customers, err := sheet.Read(file)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	return c.use(ctx, mustExist, func(data *app.Data) error {
		bar := progress.NewBar(os.Stderr)
		show := func(done, total int) {
			bar.Show(float64(done)/float64(total), ui.Number(int64(done))+" of "+ui.Count(int64(total), "customer"))
		}
		report, err := data.Accounts.Import(ctx, app.Operator(), customers, accounts.ImportOptions{
			FileName: filepath.Base(c.File), DryRun: c.DryRun, SendMail: c.SendMail, Progress: show,
		})
		if bar.End(); err != nil {
			return err
		}
		for _, note := range report.Notes {
			fmt.Println(note)
		}
		for _, problem := range report.Problems {
			fmt.Fprintf(os.Stderr, "line %d: %s\n", problem.Line, problem.Cause)
		}
		if len(report.Problems) > 0 {
			return fmt.Errorf("%s has %s, so nothing was imported", c.File, counted(len(report.Problems), "mistake", "mistakes"))
		}
		c.print(report)
		return nil
	})
}

func (c *importCommand) print(report accounts.ImportReport) {
	if report.KnownAccounts > 0 {
		fmt.Printf("Imported before: %s and %s.\n", ui.Count(report.KnownAccounts, "account"), ui.Count(report.KnownKeys, "key"))
	}
	if !report.Changes() {
		fmt.Println("The file has nothing new, so nothing was changed.")
		return
	}
	imported, queued := "Imported", "Queued"
	if c.DryRun {
		imported, queued = "Would import", "Would queue"
	}
	fmt.Printf("%s %s, %s and %s from %s.\n", imported, ui.Count(report.NewAccounts, "account"), ui.Count(report.NewKeys, "key"),
		ui.Count(report.Credits, "credit"), ui.Count(report.Rows, "row"))
	for _, plan := range slices.Sorted(maps.Keys(report.Plans)) {
		fmt.Printf("  %s: %s\n", plan, ui.Count(report.Plans[plan], "account"))
	}
	if report.Mails > 0 {
		fmt.Printf("%s %s. `farebox serve` sends them. With no --smtp-url it drops them; set that, and import the file again.\n", queued, ui.Count(report.Mails, "mail"))
	}
	if c.DryRun {
		fmt.Println("This was a dry run, so nothing was changed.")
	}
}
