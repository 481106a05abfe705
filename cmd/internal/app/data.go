// Package app wires Farebox together. Open gives a command the data and its use cases;
// Start makes a serving node of them.
package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"

	"farebox/billing/accounts"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/models/postgres"
)

// DataConfig says where the data is: at DatabaseURL, or else in DataDir.
type DataConfig struct {
	DatabaseURL string
	DataDir     string
	// MustExist refuses a place that holds no Farebox data, which would otherwise be set up.
	MustExist bool
	Clock     models.Clock
	Logger    *slog.Logger
}

// Data is the migrated database, with the use cases over it.
type Data struct {
	DB       *models.DB
	Catalogs *versions.Store
	Ledger   *ledger.Ledger
	Keyring  *accounts.Keyring
	Accounts *accounts.Service
	Usage    *usage.Service

	config   DataConfig
	embedded *postgres.Embedded
}

// Open connects to the database, starting the embedded one if need be, and migrates it.
func Open(ctx context.Context, config DataConfig) (*Data, error) {
	d, err := connect(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := d.migrate(ctx); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// connect gives data that has a DB and no use cases yet.
func connect(ctx context.Context, config DataConfig) (_ *Data, err error) {
	d := &Data{config: config}
	defer func() {
		if err != nil {
			err = errors.Join(err, d.Close())
		}
	}()
	url := config.DatabaseURL
	if url == "" {
		if config.MustExist && !postgres.HasEmbeddedData(config.DataDir) {
			return nil, noData(config.DataDir)
		}
		if d.embedded, err = postgres.StartEmbedded(ctx, postgres.EmbeddedOptions{DataDir: config.DataDir, Logger: config.Logger}); err != nil {
			return nil, err
		}
		url = d.embedded.URL()
	}
	pool, err := postgres.Connect(ctx, url)
	if err != nil {
		return nil, err
	}
	if d.DB, err = models.NewDB(pool, config.Clock); err != nil {
		pool.Close()
		return nil, err
	}
	if size := pool.Config().MaxConns; size < minPoolSize {
		return nil, fmt.Errorf("pool_max_conns is %d in the database URL, but Farebox needs at least %d", size, minPoolSize)
	}
	if config.MustExist {
		if err := d.requireTables(ctx); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (d *Data) migrate(ctx context.Context) error {
	if err := postgres.Migrate(ctx, d.DB.Pool); err != nil {
		return err
	}
	d.Catalogs = versions.NewStore(d.DB)
	d.Ledger = ledger.New(d.DB, d.Catalogs)
	d.Keyring = accounts.NewKeyring(d.DB, d.Ledger)
	d.Accounts = accounts.NewService(d.DB, d.Ledger, d.Catalogs, d.Keyring)
	d.Usage = usage.NewService(d.DB, d.Accounts)
	return nil
}

// place names where the data is, for a message.
func (d *Data) place() string {
	if d.embedded != nil {
		return d.config.DataDir
	}
	return fmt.Sprintf("the database %q", cmp.Or(d.DB.Pool.Config().ConnConfig.Database, d.DB.Pool.Config().ConnConfig.User))
}

func (d *Data) requireTables(ctx context.Context) error {
	var found bool
	err := d.DB.Pool.QueryRow(ctx, "SELECT to_regclass('ledger_entries') IS NOT NULL").Scan(&found)
	if err == nil && !found {
		return noData(d.place())
	}
	return err
}

func noData(place string) error {
	return fmt.Errorf("%s holds no Farebox data. Name the --data-dir or --database-url that `farebox serve` runs on, or start that first", place)
}

// minPoolSize leaves room beside the connection that the committer keeps.
const minPoolSize = 4

// Close disconnects, and stops the embedded server unless another process uses it.
func (d *Data) Close() error {
	var err error
	if d.DB != nil {
		err = d.DB.SQL.Close()
		d.DB.Pool.Close()
	}
	if d.embedded != nil {
		err = errors.Join(err, d.embedded.Close())
	}
	return err
}

// Operator is whoever runs a command.
func Operator() accounts.Actor { return accounts.Actor{Channel: models.ByCommandLine} }
