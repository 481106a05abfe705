package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

type consoleCommand struct {
	Farebox  string        `required:"" type:"existingfile" help:"The farebox binary to measure."`
	Accounts int           `default:"100000" help:"Accounts in the installation. All else grows with them."`
	Loads    int           `default:"20" help:"How often each page is loaded."`
	Limit    time.Duration `default:"200ms" help:"The time that nine in ten loads of each page must stay under."`
}

func (c *consoleCommand) Validate() error {
	if c.Accounts < 1000 || c.Accounts > 300_000 || c.Loads < 1 || c.Limit <= 0 {
		return errors.New("--accounts must be from 1000 to 300000, and --loads and --limit above zero")
	}
	return nil
}

func (c *consoleCommand) Run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	node, err := startNode(ctx, c.Farebox, businessCatalog())
	if err != nil {
		return err
	}
	defer node.close()
	filled, pages, err := c.measure(ctx, node)
	if err != nil {
		return node.explain(err)
	}
	fmt.Printf("\nCase: the console with %s. Loads of each page: %d.\n", filled.sizes, c.Loads)
	fmt.Printf("Machine: %s, PostgreSQL %s.\n\n", hardware(), filled.version)
	pages.print(os.Stdout)
	return errors.Join(pages.over(c.Limit)...)
}

func (c *consoleCommand) measure(ctx context.Context, n *node) (filled *business, pages timedPages, err error) {
	err = n.whileStopped(ctx, businessCatalog(), func() (err error) {
		filled, err = fillBusiness(ctx, n.embedded.URL(), c.Accounts)
		return err
	})
	if err != nil {
		return nil, nil, fmt.Errorf("fill the database: %w", err)
	}
	admin, err := signIn(ctx, n, filled.invitation)
	if err != nil {
		return nil, nil, fmt.Errorf("sign in: %w", err)
	}
	cases, err := admin.consoleCases(ctx, filled)
	if err == nil {
		pages, err = admin.timePages(ctx, cases, c.Loads)
	}
	return filled, pages, err
}
