package main

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/mail"
	"net/url"
	"strings"
	"unicode"

	"farebox/cmd/internal/app"
	"farebox/web/certs"
	"farebox/web/peer"
)

type httpsFlags struct {
	TLSCert       string `name:"tls-cert" placeholder:"FILE" help:"Serve HTTPS with this certificate chain, in PEM. A renewed one is picked up."`
	TLSKey        string `name:"tls-key" placeholder:"FILE" help:"That certificate's private key."`
	ACME          bool   `name:"acme" help:"Serve HTTPS with certificates that Farebox gets for --public-url and --api-host. This accepts the authority's terms."`
	ACMEEmail     string `name:"acme-email" placeholder:"ADDRESS" help:"Where the authority may write to you."`
	ACMEDirectory string `name:"acme-directory" placeholder:"URL" help:"The authority's ACME directory. By default, Let's Encrypt's."`
	HTTPListen    string `name:"http-listen" placeholder:"ADDRESS" help:"Also listen for plain HTTP, such as on :80, to redirect it and to answer ACME challenges."`
}

// https checks the flags against the node's addresses, and reads the files.
func (f httpsFlags) https(public *url.URL, apiHost peer.Host, logger *slog.Logger) (config app.HTTPS, err error) {
	hasFiles := f.TLSCert != "" || f.TLSKey != ""
	switch {
	case hasFiles && f.ACME:
		err = errors.New("--acme gets certificates by itself, so it cannot go with --tls-cert or --tls-key. Choose one way")
	case !f.ACME && f.ACMEEmail+f.ACMEDirectory != "":
		err = errors.New("--acme-email and --acme-directory need --acme")
	case f.ACME:
		config.ACME, err = f.authority(public, apiHost)
	case !hasFiles && f.HTTPListen != "":
		err = errors.New("--http-listen redirects to HTTPS, so it needs --acme, or --tls-cert and --tls-key. For plain HTTP alone, use --listen")
	case !hasFiles:
	case f.TLSKey == "":
		err = errors.New("--tls-cert needs --tls-key, even if one file holds both")
	case f.TLSCert == "":
		err = errors.New("--tls-key needs --tls-cert, even if one file holds both")
	case public != nil && public.Scheme != "https":
		err = errors.New("with --tls-cert, --public-url must begin with https://")
	default:
		config.Files, err = certs.OpenFiles(f.TLSCert, f.TLSKey, logger)
	}
	return config, err
}

func (f httpsFlags) authority(public *url.URL, apiHost peer.Host) (*certs.Authority, error) {
	if public == nil || public.Scheme != "https" {
		return nil, errors.New("--acme needs an https --public-url, such as https://example.com, to know which host to get a certificate for")
	}
	authority := &certs.Authority{
		Directory: cmp.Or(f.ACMEDirectory, certs.LetsEncrypt), Email: f.ACMEEmail, Hosts: hostNames(public, apiHost), AnswersHTTP: f.HTTPListen != "",
	}
	for _, host := range authority.Hosts {
		switch {
		case net.ParseIP(host) != nil, !strings.Contains(host, "."), strings.Contains(host, "*"):
			return nil, fmt.Errorf("--acme needs a domain name such as example.com, and %s is not one. For that host, use --tls-cert and --tls-key", host)
		case strings.ContainsFunc(host, func(r rune) bool { return r > unicode.MaxASCII }):
			return nil, fmt.Errorf("--acme needs %s in its ASCII form, with xn--", host)
		}
	}
	if directory, err := url.Parse(authority.Directory); err != nil || directory.Scheme != "https" || directory.Host == "" || directory.User != nil {
		return nil, errors.New("--acme-directory must be an https URL with no password, such as " + certs.LetsEncrypt)
	}
	if address, err := mail.ParseAddress(f.ACMEEmail); f.ACMEEmail != "" && (err != nil || address.Address != f.ACMEEmail) {
		return nil, errors.New("--acme-email must be one address, such as ops@example.com")
	}
	return authority, nil
}

// sharesPort finds what would otherwise be blamed on another program.
func sharesPort(address string, listener net.Listener) bool {
	own := listener.Addr().(*net.TCPAddr)
	other, err := net.ResolveTCPAddr("tcp", address)
	return err == nil && other.Port == own.Port && (other.IP == nil || other.IP.IsUnspecified() || own.IP.IsUnspecified() || other.IP.Equal(own.IP))
}

// settleHTTPS does what had to wait until the node's address was known.
func settleHTTPS(config *app.NodeConfig, logger *slog.Logger) {
	address := config.Listener.Addr().(*net.TCPAddr)
	if files := config.HTTPS.Files; files != nil {
		if config.PublicURL == nil {
			config.PublicURL = certifiedURL(files.Leaf(), address, config.APIHost)
		}
		files.Hosts = hostNames(config.PublicURL, config.APIHost)
	}
	if config.HTTPS.ACME != nil && address.IP.IsLoopback() {
		logger.Warn("only this machine can reach the node, so the certificate authority may not. Try --listen :443", "address", address.String())
	}
}

// certifiedURL is the default public URL: the listener's address if the certificate covers it, and otherwise its first name.
func certifiedURL(leaf *x509.Certificate, address *net.TCPAddr, apiHost peer.Host) *url.URL {
	at := func(host string) *url.URL {
		return &url.URL{Scheme: "https", Host: strings.TrimSuffix(net.JoinHostPort(host, fmt.Sprint(address.Port)), ":443")}
	}
	own := address.IP.String()
	if address.IP.IsUnspecified() {
		own = "127.0.0.1"
	}
	if leaf.VerifyHostname(own) != nil {
		for _, name := range leaf.DNSNames {
			if named := at(strings.ToLower(name)); !strings.Contains(name, "*") && !apiHost.Covers(named) {
				return named
			}
		}
	}
	return at(own)
}

// hostNames are those by which clients reach the node.
func hostNames(public *url.URL, apiHost peer.Host) []string {
	names := []string{strings.TrimSuffix(public.Hostname(), ".")}
	if name := apiHost.URL(public).Hostname(); !apiHost.IsZero() && name != names[0] {
		names = append(names, name)
	}
	return names
}
