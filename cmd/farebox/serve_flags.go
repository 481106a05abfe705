package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/cmd/internal/app"
	"farebox/models/redislink"
	"farebox/web/peer"
)

type serveCommand struct {
	Listen   string `default:"127.0.0.1:8080" placeholder:"ADDRESS" help:"Where to listen (${default})."`
	Catalog  string `placeholder:"FILE" xor:"catalog" help:"Apply this catalog, if it has changed since it was last applied."`
	Preset   string `placeholder:"NAME" xor:"catalog" help:"Apply a ready-made catalog in the same way: ${presets}."`
	Upstream string `placeholder:"URL" help:"Forward here, whatever the catalog says."`
	dataFlags
	RedisURL       string   `name:"redis-url" placeholder:"URL" help:"Share short limits and cached answers among nodes. Without it, each node keeps its own."`
	CacheSize      uint16   `default:"32" placeholder:"MIB" help:"The most that cached answers may take, in MiB (${default})."`
	PublicURL      string   `name:"public-url" placeholder:"URL" help:"Where browsers reach Farebox, such as https://example.com. Links are built from it."`
	APIHost        string   `name:"api-host" placeholder:"HOST" help:"A host that serves only the operations, so that they may use paths such as /login."`
	TrustedProxies []string `placeholder:"CIDR" help:"The proxies whose X-Forwarded-For is believed."`
	httpsFlags
	signInFlags
	stripeFlags
	webhookFlags

	MetricsListen    string        `placeholder:"ADDRESS" help:"Serve Prometheus metrics at /metrics on this address, such as 127.0.0.1:9464. Off by default."`
	LogRetentionDays uint16        `default:"366" placeholder:"DAYS" help:"How long the request log is kept (${default})."`
	MaxCalls         uint16        `default:"${max_calls}" placeholder:"COUNT" help:"How many calls may run at once (${default}). Further ones get a 503."`
	ShutdownDelay    time.Duration `default:"0s" placeholder:"DURATION" help:"How long to go on serving after SIGTERM while /readyz fails, for a balancer to notice (${default})."`
	ShutdownTimeout  time.Duration `default:"140s" placeholder:"DURATION" help:"How long calls in flight may take to finish after SIGTERM (${default})."`
	LogLevel         slog.Level    `default:"info" placeholder:"LEVEL" help:"debug, which logs every call, info, warn or error (${default})."`
	LogFormat        string        `default:"text" enum:"text,json" placeholder:"FORMAT" help:"text or json (${default})."`
}

func (*serveCommand) Help() string {
	return `With no catalog stored or named, it serves a sample API.

Secrets are read from the environment alone:

    FAREBOX_ADMIN_TOKEN             opens the admin API, which is off without it
    FAREBOX_SECRET_KEY              64 hex digits; needed with --database-url
    FAREBOX_STRIPE_SECRET_KEY       turns payments on
    FAREBOX_STRIPE_WEBHOOK_SECRET   for an endpoint that you made yourself
    FAREBOX_OIDC_CLIENT_SECRET      goes with --oidc-client-id
    FAREBOX_UPSTREAM_*              for the catalog's upstream_headers`
}

// adviceAdminTokenLength is what makes guessing a random token hopeless.
const adviceAdminTokenLength = 24

// stopLinger is longer than the manual lets nginx keep an idle connection.
const stopLinger = 3 * time.Second

func (s *serveCommand) nodeConfig() (config app.NodeConfig, err error) {
	config = app.NodeConfig{
		AdminToken: strings.TrimSpace(os.Getenv("FAREBOX_ADMIN_TOKEN")), SecretKey: os.Getenv("FAREBOX_SECRET_KEY"),
		LogRetention: time.Duration(s.LogRetentionDays) * 24 * time.Hour, Getenv: os.LookupEnv,
		RedisURL: s.RedisURL, CacheSize: int64(s.CacheSize) << 20,
		MaxCalls: int(s.MaxCalls), StopDelay: s.ShutdownDelay, StopLinger: stopLinger,
	}
	if s.LogRetentionDays == 0 {
		return config, errors.New("--log-retention-days must be at least 1")
	}
	if s.CacheSize == 0 {
		return config, errors.New("--cache-size must be at least 1. Only operations with `cache` are cached")
	}
	if s.RedisURL != "" {
		if err := redislink.CheckURL(s.RedisURL); err != nil {
			return config, fmt.Errorf("--redis-url: %w", err)
		}
	}
	if s.MaxCalls == 0 {
		return config, errors.New("--max-calls must be at least 1")
	}
	if s.ShutdownTimeout < 0 {
		return config, errors.New("--shutdown-timeout cannot be negative")
	}
	if s.ShutdownDelay < 0 || s.ShutdownDelay > s.ShutdownTimeout {
		return config, errors.New("--shutdown-delay must be from 0 to --shutdown-timeout, of which it is a part")
	}
	if config.Upstream, err = parseUpstream(s.Upstream); err != nil {
		return config, err
	}
	if config.PublicURL, err = parsePublicURL(s.PublicURL); err != nil {
		return config, err
	}
	if config.APIHost, err = peer.ParseHost(s.APIHost); err != nil {
		return config, fmt.Errorf("--api-host: %w", err)
	}
	if config.Proxies, err = peer.ParseProxies(s.TrustedProxies); err != nil {
		return config, fmt.Errorf("--trusted-proxies: %w", err)
	}
	if config.WebhookGuard, err = s.guard(); err != nil {
		return config, err
	}
	if config.Stripe, err = s.settings(); err != nil {
		return config, err
	}
	if err := s.configure(&config); err != nil {
		return config, err
	}
	config.Catalog, err = s.catalogChange()
	return config, err
}

// catalogChange is the catalog that the flags name, or nil.
func (s *serveCommand) catalogChange() (named *accounts.CatalogChange, err error) {
	var change accounts.CatalogChange
	switch {
	case s.Catalog != "":
		change, err = readCatalog(s.Catalog)
	case s.Preset != "":
		var source []byte
		if source, err = catalog.Preset(s.Preset, ""); err == nil {
			change.Catalog, err = catalog.Parse(source)
		}
	default:
		return named, nil
	}
	if err != nil {
		return nil, err
	}
	change.AtStart = true
	return &change, inFile(s.Catalog, change.Catalog.CheckOwnRoutes(s.APIHost != ""))
}

func (s *serveCommand) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: s.LogLevel}
	if s.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

func parseUpstream(text string) (upstream *url.URL, err error) {
	if text != "" {
		if upstream, err = catalog.ParseUpstream(text); err != nil {
			return nil, fmt.Errorf("--upstream: %w", err)
		}
	}
	return upstream, nil
}

func parsePublicURL(text string) (public *url.URL, err error) {
	if text != "" {
		public, err = url.Parse(strings.TrimRight(text, "/"))
		if err != nil || (public.Scheme != "http" && public.Scheme != "https") || public.Hostname() == "" ||
			*public != (url.URL{Scheme: public.Scheme, Host: public.Host}) {
			return nil, errors.New("--public-url must be a scheme and a host with nothing after it, such as https://example.com")
		}
		public.Host = strings.ToLower(public.Host)
	}
	return public, nil
}
