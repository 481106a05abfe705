package main

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"syscall"
	"time"
)

// listen takes a port on loopback until the demo closes. With 0, or one that is in use, it takes a free one.
func (d *demo) listen(port uint16) (net.Listener, error) {
	listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))
	if errors.Is(err, syscall.EADDRINUSE) && port != 0 {
		fmt.Fprintf(d.out, "Port %d is in use, so the demo takes another.\n", port)
		return d.listen(0)
	}
	if err != nil {
		return nil, fmt.Errorf("%w. Choose another port with --port", err)
	}
	d.onClose(func() error {
		_ = listener.Close() // its server may have done so
		return nil
	})
	return listener, nil
}

// serve answers on a free port until the demo closes.
func (d *demo) serve(handler http.Handler) (*url.URL, error) {
	listener, err := d.listen(0)
	if err != nil {
		return nil, err
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	go server.Serve(listener) //nolint:errcheck // it ends with Close
	d.onClose(server.Close)
	return urlOf(listener), nil
}
