package main

import (
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"sync"
)

const copyBufferSize = 32 << 10

type proxyCommand struct {
	Upstream string `arg:""`
}

func (c proxyCommand) Run() error {
	return serveForParent(func(listener net.Listener) error { return http.Serve(listener, bareProxy(c.Upstream)) })
}

// bareProxy is the yardstick: the standard library's proxy, reusing its connections and buffers.
func bareProxy(upstream string) http.Handler {
	target := &url.URL{Scheme: "http", Host: upstream}
	return &httputil.ReverseProxy{
		Rewrite:    func(r *httputil.ProxyRequest) { r.SetURL(target) },
		Transport:  &http.Transport{MaxIdleConnsPerHost: 4096, DisableCompression: true},
		ErrorLog:   log.New(io.Discard, "", 0), // wrk hangs up on its last calls, and any other failure is a 502
		BufferPool: &bufferPool{sync.Pool{New: func() any { return new([copyBufferSize]byte) }}},
	}
}

type bufferPool struct{ pool sync.Pool }

func (p *bufferPool) Get() []byte       { return p.pool.Get().(*[copyBufferSize]byte)[:] }
func (p *bufferPool) Put(buffer []byte) { p.pool.Put((*[copyBufferSize]byte)(buffer)) }
