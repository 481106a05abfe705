package main

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"time"
)

const (
	upstreamBody = `{"query":"snowman","results":[{"character":"☃","code_point":"U+2603","name":"SNOWMAN"}]}`
	// upstreamPause comes before a slow answer, and before each event of a stream.
	upstreamPause = 100 * time.Millisecond
	streamEvents  = 10
)

type upstreamCommand struct{}

func (upstreamCommand) Run() error { return serveForParent(serveUpstream) }

// serveUpstream gives a fixed answer to each request, which must have no body.
// It uses raw TCP so that its cost does not hide the proxies'.
func serveUpstream(listener net.Listener) error {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		go answerCalls(conn)
	}
}

func answerCalls(conn net.Conn) {
	defer conn.Close()
	answer := fmt.Appendf(nil, "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", len(upstreamBody), upstreamBody)
	for reader := bufio.NewReader(conn); ; {
		line, err := readLine(reader)
		isSlow, isStream := bytes.Contains(line, []byte(slowPath)), bytes.Contains(line, []byte(streamPath))
		if err != nil || skipHeaders(reader) != nil {
			return
		}
		if isSlow {
			time.Sleep(upstreamPause)
		}
		if isStream {
			stream(conn)
		} else {
			_, _ = conn.Write(answer) // the next read fails too
		}
	}
}

func stream(conn net.Conn) {
	const event = "data: " + upstreamBody + "\n\n"
	fmt.Fprint(conn, "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nTransfer-Encoding: chunked\r\n\r\n")
	for range streamEvents {
		time.Sleep(upstreamPause)
		fmt.Fprintf(conn, "%x\r\n%s\r\n", len(event), event)
	}
	fmt.Fprint(conn, "0\r\n\r\n")
}
