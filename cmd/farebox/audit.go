package main

import (
	"context"
	"fmt"

	"farebox/cmd/internal/app"
)

type auditCommand struct{ dataFlags }

func (c *auditCommand) Run(ctx context.Context) error {
	return c.use(ctx, mustExist, func(data *app.Data) error { return audit(ctx, data) })
}

func audit(ctx context.Context, data *app.Data) error {
	report, err := data.Accounts.Audit(ctx)
	if err != nil {
		return err
	}
	for _, finding := range report.Findings {
		fmt.Printf("Account %s (%q) is off:\n", finding.Account, finding.Name)
		for _, problem := range finding.Problems {
			fmt.Printf("  - %s\n", problem)
		}
	}
	scope := counted(report.Accounts, "account", "accounts") + " and " + counted(report.Entries, "entry", "entries")
	if len(report.Findings) > 0 {
		fmt.Printf("The books are off in %s. Checked %s.\n", counted(len(report.Findings), "account", "accounts"), scope)
		return errReported
	}
	fmt.Printf("The books balance. Checked %s.\n", scope)
	return nil
}
