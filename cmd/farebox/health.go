package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// healthTimeout is shorter than that of the image's health check, so that the cause is printed.
const healthTimeout = 4 * time.Second

type healthCommand struct {
	Listen string `default:"127.0.0.1:8080" placeholder:"ADDRESS" help:"Where the node listens, with or without HTTPS (${default})."`
}

func (c *healthCommand) Run(ctx context.Context) error {
	if _, _, err := net.SplitHostPort(c.Listen); err != nil {
		return fmt.Errorf("--listen needs an address such as 127.0.0.1:8080: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, healthTimeout)
	defer cancel()
	status, text, err := c.ask(ctx, "http")
	if status == http.StatusBadRequest { // which is how a port that speaks HTTPS answers
		status, text, err = c.ask(ctx, "https")
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("no answer from %s within %s", c.Listen, healthTimeout)
	case err != nil:
		return fmt.Errorf("no answer from %s: %w", c.Listen, err)
	case status != http.StatusOK:
		return fmt.Errorf("%s is not ready: %d %q", c.Listen, status, text)
	}
	fmt.Println(text)
	return nil
}

// ask gets /readyz.
func (c *healthCommand) ask(ctx context.Context, scheme string) (status int, text string, err error) {
	transport := &http.Transport{
		DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, c.Listen)
		},
		// The certificate names the public host and not this address, and nothing secret is sent.
		TLSClientConfig:   &tls.Config{InsecureSkipVerify: true},
		DisableKeepAlives: true,
	}
	// This name cannot be the --api-host, which has no /readyz.
	address := url.URL{Scheme: scheme, Host: "health.invalid", Path: "/readyz"}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return 0, "", err
	}
	answer, err := transport.RoundTrip(request)
	if err != nil {
		return 0, "", err
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(io.LimitReader(answer.Body, 200))
	return answer.StatusCode, strings.TrimSpace(string(body)), err
}
