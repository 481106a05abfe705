package main

import (
	"bufio"
	"cmp"
	"context"
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
	"time"
)

// drainTimeout is how long the calls in flight at a round's end may take.
const drainTimeout = 30 * time.Second

// load is a closed loop over raw TCP: each connection sends its next call when
// it has the last answer. It allocates nothing for a call.
type load struct {
	requests    [][]byte
	connections int
	duration    time.Duration
	// isSerial says that a request's last header ends in digits, which each call replaces with random ones.
	isSerial bool
}

const serialDigits = 16

type round struct {
	answers   int64 // those with status 200
	others    int64
	lastOther int // the status of one of the others
	// abandoned is the most calls that were made and not waited for.
	abandoned int64
	elapsed   time.Duration
	latencies histogram
}

func (r round) rate() float64 { return float64(r.answers) / max(r.elapsed, 1).Seconds() }

func sum(rounds []round) (total round) {
	for _, r := range rounds {
		total.answers += r.answers
		total.others += r.others
		total.abandoned += r.abandoned
		total.lastOther = max(total.lastOther, r.lastOther)
		total.elapsed += r.elapsed
		total.latencies.merge(&r.latencies)
	}
	return total
}

// run starts no call after the duration, but finishes and counts those in flight.
func (l load) run(ctx context.Context, addresses ...string) (round, error) {
	conns := make([]net.Conn, l.connections)
	for i := range conns {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", addresses[i%len(addresses)])
		if err != nil {
			return round{}, err
		}
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { conn.Close() })()
		conns[i] = conn
	}
	shares, failures := make([]round, len(conns)), make([]error, len(conns))
	began := time.Now()
	var callers sync.WaitGroup
	for i, conn := range conns {
		callers.Go(func() {
			failures[i] = l.call(conn, i*len(l.requests)/len(conns), began.Add(l.duration), &shares[i])
		})
	}
	callers.Wait()
	elapsed := time.Since(began)
	total := sum(shares)
	total.elapsed = elapsed
	return total, cmp.Or(ctx.Err(), cmp.Or(failures...))
}

func (l load) call(conn net.Conn, next int, end time.Time, share *round) error {
	if err := conn.SetDeadline(end.Add(drainTimeout)); err != nil {
		return err
	}
	reader := bufio.NewReader(conn)
	var request []byte
	for sent := time.Now(); sent.Before(end); next++ {
		request = append(request[:0], l.requests[next%len(l.requests)]...)
		if l.isSerial {
			serial := request[len(request)-len("\r\n\r\n")-serialDigits:][:0]
			strconv.AppendUint(serial, rand.Uint64()|1<<63, 16) //nolint:gosec // it must only be unlikely to repeat
		}
		if _, err := conn.Write(request); err != nil {
			return err
		}
		status, err := readAnswer(reader)
		if err != nil {
			return err
		}
		answered := time.Now()
		share.latencies.record(answered.Sub(sent))
		sent = answered
		if status == 200 {
			share.answers++
		} else {
			share.others++
			share.lastOther = status
		}
	}
	return nil
}
