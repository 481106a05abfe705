package app

import (
	"context"
	"errors"
	"net"
	"net/http"
	"time"

	"farebox/web/certs"
	"farebox/web/conns"
)

// plainConnections is how many the plain port keeps open. Each is answered at once.
const plainConnections = 256

// HTTPS is how a node ends TLS itself. With neither Files nor ACME, it speaks plain HTTP.
type HTTPS struct {
	Files *certs.Files
	ACME  *certs.Authority
	// PlainListener, if any, answers ACME's challenges and sends the rest to HTTPS. It becomes the node's too.
	PlainListener *net.TCPListener
}

// openCertificates returns nil for plain HTTP.
func (d *Data) openCertificates(ctx context.Context, config HTTPS, secretKey []byte) (source certs.Source, err error) {
	switch {
	case config.Files != nil:
		source = config.Files
	case config.ACME != nil:
		source, err = certs.OpenACME(ctx, *config.ACME, d.DB, secretKey, d.config.Logger)
	}
	return source, err
}

// servePlain serves the plain port of a node that ends TLS.
func (n *Node) servePlain(tcp *net.TCPListener, source certs.Source) *http.Server {
	var handler http.Handler = http.HandlerFunc(n.Handler.ToHTTPS)
	if acme, isACME := source.(*certs.ACME); isACME {
		handler = acme.Challenges(handler)
	}
	server := newServer(n.logger, handler)
	server.ReadTimeout, server.WriteTimeout = 10*time.Second, 10*time.Second
	listener := conns.New(tcp, plainConnections)
	listener.Attach(server)
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			n.logger.Error("plain HTTP is no longer served", "error", err) // which is no reason to stop serving calls
		}
	}()
	return server
}
