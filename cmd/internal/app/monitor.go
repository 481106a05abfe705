package app

import (
	"errors"
	"net"
	"net/http"
	"time"

	"farebox/billing/ledger"
	"farebox/models/redislink"
	"farebox/web/gateway"
	"farebox/web/metrics"
)

// monitor serves the metrics. All its fields are nil if they are off.
type monitor struct {
	server        *http.Server
	observeCall   func(gateway.Report)
	observeCommit func(ledger.Commit)
}

func (d *Data) startMonitor(listener net.Listener, shared *shared) *monitor {
	if listener == nil {
		return new(monitor)
	}
	logger := d.config.Logger
	config := metrics.Config{DB: d.DB, Ledger: d.Ledger, Catalogs: d.Catalogs, Logger: logger}
	if shared.link != nil {
		config.Redis = map[string]*redislink.Link{"limits": shared.link, "cache": shared.cacheLink}
	}
	measured := metrics.New(config)
	server := newServer(logger, measured)
	server.ReadTimeout, server.WriteTimeout = 10*time.Second, 30*time.Second
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			logger.Error("metrics are no longer served", "error", err) // which is no reason to stop serving calls
		}
	}()
	logger.Info("metrics are on", "url", "http://"+listener.Addr().String()+"/metrics")
	return &monitor{server: server, observeCall: measured.ObserveCall, observeCommit: measured.ObserveCommit}
}

func (m *monitor) close() error {
	if m.server == nil {
		return nil
	}
	return m.server.Close()
}
