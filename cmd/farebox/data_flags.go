package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"

	"farebox/cmd/internal/app"
	"farebox/models/postgres"
)

// dataFlags say where the data is.
type dataFlags struct {
	DatabaseURL string `name:"database-url" placeholder:"URL" help:"Your own PostgreSQL, version 15 or later. Without it, Farebox runs a private one."`
	DataDir     string `placeholder:"DIR" help:"Where the private PostgreSQL keeps its data. By default /var/lib/farebox for root, and otherwise in your home."`
}

func (f dataFlags) config(logger *slog.Logger) (config app.DataConfig, err error) {
	config = app.DataConfig{DatabaseURL: f.DatabaseURL, Logger: logger}
	if f.DatabaseURL != "" && f.DataDir != "" {
		logger.Warn("a database URL is given, so the data directory is not used", "data_dir", f.DataDir)
	}
	if config.Clock, err = newClock(); err != nil || f.DatabaseURL != "" {
		return config, err
	}
	if f.DataDir == "" {
		config.DataDir, err = postgres.DefaultDataDir()
	} else {
		config.DataDir, err = filepath.Abs(f.DataDir)
	}
	return config, err
}

// presence says what a command does about a place that holds nothing yet.
type presence bool

const (
	mayCreate presence = false
	mustExist presence = true
)

// commandConfig is for a subcommand, which logs only warnings.
func (f dataFlags) commandConfig() (app.DataConfig, error) {
	return f.config(slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})))
}

// use runs a subcommand on the data, whether or not `serve` is running.
func (f dataFlags) use(ctx context.Context, need presence, run func(*app.Data) error) error {
	config, err := f.commandConfig()
	if err != nil {
		return err
	}
	config.MustExist = need == mustExist
	data, err := app.Open(ctx, config)
	if err != nil {
		return err
	}
	return errors.Join(run(data), data.Close())
}
