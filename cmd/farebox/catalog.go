package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/cmd/internal/app"
	"farebox/models"
	"farebox/web/peer"
)

type catalogCommand struct {
	Check catalogCheckCommand `cmd:"" help:"Find the mistakes in a catalog file."`
	Apply catalogApplyCommand `cmd:"" help:"Make a catalog file the next version, on every node."`
}

type catalogArgs struct {
	File    string `arg:"" help:"The catalog file."`
	APIHost string `name:"api-host" placeholder:"HOST" help:"As for serve: lets operations use paths such as /login."`
}

func (a catalogArgs) read() (accounts.CatalogChange, error) {
	if _, err := peer.ParseHost(a.APIHost); err != nil {
		return accounts.CatalogChange{}, fmt.Errorf("--api-host: %w", err)
	}
	return readCatalog(a.File)
}

type catalogCheckCommand struct{ catalogArgs }

func (c *catalogCheckCommand) Run() error {
	change, err := c.read()
	if err != nil {
		return err
	}
	parsed := change.Catalog
	if err := parsed.CheckOwnRoutes(c.APIHost != ""); err != nil {
		return inFile(c.File, err)
	}
	fmt.Printf("%s is valid: %q has %s and %s.\n", c.File, parsed.Name,
		counted(len(parsed.Plans), "plan", "plans"), counted(len(parsed.Operations), "operation", "operations"))
	return nil
}

type catalogApplyCommand struct {
	Reason string `placeholder:"TEXT" help:"Why, for the audit trail."`
	catalogArgs
	dataFlags
}

func (c *catalogApplyCommand) Run(ctx context.Context) error {
	change, err := c.read()
	if err != nil {
		return err
	}
	// After a forgotten flag, a new database in the default place would pass for the real one with `audit` and `backup`.
	need := mayCreate
	if c.DatabaseURL == "" && c.DataDir == "" {
		need = mustExist
	}
	return c.use(ctx, need, func(data *app.Data) error {
		servedHost, err := models.SettingAPIHost.Get(data.DB.Read(ctx))
		if err != nil {
			return err
		}
		if err := change.Catalog.CheckOwnRoutes(c.APIHost != "" || servedHost != ""); err != nil {
			return inFile(c.File, err)
		}
		servedAt, err := models.SettingPublicURL.Get(data.DB.Read(ctx))
		if err != nil {
			return err
		}
		if servedAt == "" {
			fmt.Println("No node has served this data yet. If one is running, it has another --data-dir or --database-url.")
		}
		actor := app.Operator()
		actor.Reason = c.Reason
		applied, err := data.Accounts.ApplyCatalog(ctx, actor, change)
		if err != nil {
			return err
		}
		if !applied.Changed {
			fmt.Printf("%s is in force already, as version %d.\n", c.File, applied.Version)
			return nil
		}
		fmt.Printf("Applied %s as version %d. It reaches every node within two seconds.\n", c.File, applied.Version)
		for _, note := range applied.Notes {
			fmt.Println(note)
		}
		if _, err := change.Catalog.UpstreamHeaderValues(os.LookupEnv); err != nil {
			fmt.Printf("A node that lacks one of its variables refuses calls. In this shell: %v\n", err)
		}
		return nil
	})
}

func readCatalog(path string) (change accounts.CatalogChange, err error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return change, fmt.Errorf("%w. `farebox init` writes a first catalog", err)
	}
	if err != nil {
		return change, err
	}
	defer file.Close()
	source, err := io.ReadAll(io.LimitReader(file, catalog.MaxSourceBytes+1))
	if err != nil {
		return change, err
	}
	if change.Catalog, err = catalog.Parse(source); err != nil {
		return change, inFile(path, err)
	}
	change.Path, err = filepath.Abs(path)
	return change, err
}

// inFile names the file that a catalog's problems are in.
func inFile(path string, err error) error {
	if problems, ok := errors.AsType[catalog.Problems](err); ok {
		return fmt.Errorf("%s has %s:\n%w", path, counted(len(problems), "mistake", "mistakes"), err)
	}
	return err
}

func counted[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
