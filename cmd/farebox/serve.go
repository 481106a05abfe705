package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"syscall"

	"github.com/redis/go-redis/v9/logging"

	"farebox/cmd/internal/app"
	"farebox/web/conns"
)

func (s *serveCommand) Run(ctx context.Context) (err error) {
	logger := s.logger()
	logging.Disable() // go-redis would print every failed dial, past slog
	dataConfig, err := s.config(logger)
	if err != nil {
		return err
	}
	nodeConfig, err := s.nodeConfig()
	if err != nil {
		return err
	}
	if nodeConfig.HTTPS, err = s.https(nodeConfig.PublicURL, nodeConfig.APIHost, logger); err != nil {
		return err
	}
	if err := app.CheckSecretKey(nodeConfig.SecretKey, dataConfig); err != nil {
		return err
	}
	// Before the database starts, so that a port in use is named at once.
	if nodeConfig.Listener, err = listen("--listen", s.Listen, "127.0.0.1:8080"); err != nil {
		return err
	}
	defer nodeConfig.Listener.Close()
	if s.MetricsListen != "" {
		if nodeConfig.MetricsListener, err = listen("--metrics-listen", s.MetricsListen, "127.0.0.1:9464"); err != nil {
			return err
		}
		defer nodeConfig.MetricsListener.Close()
	}
	if s.HTTPListen != "" {
		if sharesPort(s.HTTPListen, nodeConfig.Listener) {
			return errors.New("--http-listen and --listen need a port each, such as --listen :443 --http-listen :80")
		}
		plain, err := listen("--http-listen", s.HTTPListen, ":80")
		if err != nil {
			return err
		}
		defer plain.Close()
		nodeConfig.HTTPS.PlainListener = plain.(*net.TCPListener)
	}
	settleHTTPS(&nodeConfig, logger)
	paceCollector()

	data, err := app.Open(ctx, dataConfig)
	if err != nil {
		return unlessStopped(ctx, logger, err)
	}
	defer func() { err = errors.Join(err, data.Close()) }()
	node, err := data.Start(ctx, nodeConfig)
	if err != nil {
		return unlessStopped(ctx, logger, err)
	}
	logger.Info("serving", "address", nodeConfig.Listener.Addr().String(), "catalog_version", node.Catalog.Number)
	printWelcome(os.Stdout, node.Welcome, nodeConfig, dataConfig)

	select {
	case <-ctx.Done():
	case err = <-node.Failed:
	}
	return errors.Join(err, s.stop(node, logger))
}

// unlessStopped drops the error of a start that a signal cut short, since that is a stop like any other.
func unlessStopped(ctx context.Context, logger *slog.Logger, err error) error {
	if ctx.Err() == nil {
		return err
	}
	logger.Info("stopped while starting", "at", err)
	return nil
}

func (s *serveCommand) stop(node *app.Node, logger *slog.Logger) error {
	logger.Info("stopping once the calls in flight have finished; Ctrl-C cuts them off", "timeout", s.ShutdownTimeout)
	impatient, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	ctx, cancel := context.WithTimeout(impatient, s.ShutdownTimeout)
	defer cancel()
	return node.Stop(ctx)
}

func listen(flag, address, example string) (net.Listener, error) {
	if address == "" { // which would mean any port on every interface
		return nil, fmt.Errorf("%s needs an address such as %s", flag, example)
	}
	listener, err := conns.Listen(address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("%s is in use. Stop what is running there, or choose another address with %s", address, flag)
	}
	if errors.Is(err, syscall.EACCES) {
		return nil, fmt.Errorf("this user may not listen on %s. A port below 1024 needs AmbientCapabilities=CAP_NET_BIND_SERVICE under systemd, "+
			"or `sudo setcap cap_net_bind_service=+ep` on the binary. Or choose a higher port with %s", address, flag)
	}
	if err != nil {
		return nil, fmt.Errorf("%s needs an address such as %s: %w", flag, example, err)
	}
	return listener, nil
}
