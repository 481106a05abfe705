package main

import (
	"bufio"
	"fmt"
	"net"
)

const upstreamBody = `{"query":"snowman","results":[{"character":"☃","code_point":"U+2603","name":"SNOWMAN"}]}`

type upstreamCommand struct{}

func (upstreamCommand) Run() error { return serveForParent(serveUpstream) }

// serveUpstream gives one fixed answer to each request, which must have no body.
// It uses raw TCP so that its cost does not hide the proxies'.
func serveUpstream(listener net.Listener) error {
	answer := fmt.Appendf(nil, "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", len(upstreamBody), upstreamBody)
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		go func() {
			defer conn.Close()
			for reader := bufio.NewReader(conn); skipHeaders(reader) == nil; {
				if _, err := conn.Write(answer); err != nil {
					return
				}
			}
		}()
	}
}
