// Package notify sends e-mail.
package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"slices"
	"strconv"
	"time"

	gomail "github.com/wneessen/go-mail"
)

// smtpStepTimeout bounds each step of the talk with the server.
const smtpStepTimeout = 20 * time.Second

// SMTP is the server that takes our mail.
type SMTP struct {
	// From has no name unless the operator gave one.
	From *mail.Address
	// Roots are the system's if nil.
	Roots *x509.CertPool

	host               string
	port               int
	username, password string
	isTLSAtOnce        bool
	startTLS           gomail.TLSPolicy
}

// ParseSMTP reads --smtp-url and --mail-from. Its errors never repeat the URL, which may hold a password.
func ParseSMTP(address, from string) (*SMTP, error) {
	parsed, err := url.Parse(address)
	if err != nil || (parsed.Scheme != "smtp" && parsed.Scheme != "smtps") || parsed.Hostname() == "" ||
		len(parsed.Path) > 1 || parsed.Fragment != "" || !slices.Contains([]string{"", "tls=on", "tls=off"}, parsed.RawQuery) {
		return nil, errors.New("--smtp-url must look like smtp://USER:PASSWORD@mail.example.com:587, or begin with smtps:// for port 465. " +
			"Percent-encode any @ : / ? # or % in the user and the password")
	}
	server := &SMTP{host: parsed.Hostname(), username: parsed.User.Username(), isTLSAtOnce: parsed.Scheme == "smtps", startTLS: gomail.TLSMandatory}
	server.password, _ = parsed.User.Password()
	usualPort := "587"
	if server.isTLSAtOnce {
		usualPort = "465"
	}
	if server.port, err = strconv.Atoi(cmp.Or(parsed.Port(), usualPort)); err != nil || server.port < 1 || server.port > 65535 {
		return nil, errors.New("--smtp-url has no such port")
	}
	// Mail to this machine crosses no network, and its server rarely has a certificate for "localhost".
	isLocal := server.host == "localhost" || net.ParseIP(server.host).IsLoopback()
	if server.isTLSAtOnce || parsed.RawQuery == "tls=off" || isLocal && parsed.RawQuery != "tls=on" {
		server.startTLS = gomail.NoTLS
	}
	if server.From, err = mail.ParseAddress(from); err != nil {
		return nil, errors.New(`--smtp-url needs --mail-from, such as "Acme <api@example.com>"`)
	}
	return server, nil
}

// String names the server without its password.
func (s *SMTP) String() string { return net.JoinHostPort(s.host, strconv.Itoa(s.port)) }

func (s *SMTP) send(ctx context.Context, message *gomail.Msg) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	secure := &tls.Config{ServerName: s.host, RootCAs: s.Roots}
	options := []gomail.Option{
		gomail.WithTLSPolicy(s.startTLS), gomail.WithPort(s.port), gomail.WithTLSConfig(secure), gomail.WithTimeout(smtpStepTimeout),
		// The library heeds the context only while it dials, and leaves a connection open if the greeting fails.
		gomail.WithDialContextFunc(func(dialing context.Context, network, address string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(dialing, network, address)
			if err != nil {
				return nil, err
			}
			context.AfterFunc(ctx, func() { _ = conn.Close() })
			if s.isTLSAtOnce {
				return tls.Client(conn, secure), nil
			}
			return conn, nil
		}),
	}
	if s.username != "" { // whether the connection must be encrypted was settled above
		options = append(options, gomail.WithUsername(s.username), gomail.WithPassword(s.password), gomail.WithOpportunisticSMTPAuth(
			gomail.SMTPAuthPlainNoEnc, gomail.SMTPAuthLoginNoEnc, gomail.SMTPAuthSCRAMSHA256, gomail.SMTPAuthCramMD5))
	}
	client, err := gomail.NewClient(s.host, options...)
	if err == nil {
		err = client.DialAndSendWithContext(ctx, message)
	}
	if err != nil && !message.IsDelivered() { // a failed goodbye must not send it twice
		return fmt.Errorf("send mail through %s: %w", s, err)
	}
	return nil
}
