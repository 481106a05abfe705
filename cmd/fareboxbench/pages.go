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

type pagesCommand struct {
	Farebox string        `required:"" type:"existingfile" help:"The farebox binary to measure."`
	Rows    int           `default:"1000000" help:"Charged calls in the account's year."`
	Loads   int           `default:"20" help:"How often each page is loaded."`
	Limit   time.Duration `default:"100ms" help:"The time that nine in ten loads of each page must stay under."`
}

func (p *pagesCommand) Validate() error {
	if p.Rows < 10_000 || p.Loads < 1 || p.Limit <= 0 {
		return errors.New("--rows must be at least 10000, and --loads and --limit above zero")
	}
	return nil
}

func (p *pagesCommand) Run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	node, err := startNode(ctx, p.Farebox, historyCatalog())
	if err != nil {
		return err
	}
	defer node.close()
	result, err := p.measure(ctx, node)
	if err != nil {
		return node.explain(err)
	}
	result.print(os.Stdout)
	return result.verdict()
}

func (p *pagesCommand) measure(ctx context.Context, n *node) (*pagesResult, error) {
	var past *history
	// The year is lived through with farebox stopped, whose clock would open this month too soon.
	err := n.whileStopped(ctx, historyCatalog(), func() (err error) {
		past, err = liveAYear(ctx, n.embedded.URL(), p.Rows)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("write the account's history: %w", err)
	}
	user, err := signIn(ctx, n, past.invitation)
	if err == nil {
		err = user.own(ctx, n, past.account)
	}
	if err != nil {
		return nil, fmt.Errorf("sign in: %w", err)
	}
	cases, err := user.pageCases(ctx, past)
	if err != nil {
		return nil, err
	}
	r := &pagesResult{options: *p}
	if r.pages, err = user.timePages(ctx, cases, p.Loads); err != nil {
		return nil, err
	}
	if r.logFile, err = user.download(ctx, "/dashboard/logs.csv"); err != nil {
		return nil, fmt.Errorf("export the log: %w", err)
	}
	if r.ledgerFile, err = user.download(ctx, "/dashboard/ledger.csv"); err != nil {
		return nil, fmt.Errorf("export the ledger: %w", err)
	}
	r.peakMemory = n.peakMemory()
	if err := n.pool.QueryRow(ctx, "SELECT count(*) FROM ledger_entries WHERE account_id = $1", past.account).Scan(&r.entries); err != nil {
		return nil, err
	}
	r.books, err = n.closeBooks(ctx)
	return r, err
}
