package main

import (
	"bufio"
	"cmp"
	"context"
	"net"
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
}

type round struct {
	answers   int64 // those with status 200
	others    int64
	lastOther int // the status of one of the others
	elapsed   time.Duration
	latencies histogram
}

func (r round) rate() float64 { return float64(r.answers) / r.elapsed.Seconds() }

func sum(rounds []round) (total round) {
	for _, r := range rounds {
		total.answers += r.answers
		total.others += r.others
		total.lastOther = max(total.lastOther, r.lastOther)
		total.elapsed += r.elapsed
		total.latencies.merge(&r.latencies)
	}
	return total
}

// run starts no call after the duration, but finishes and counts those in flight.
func (l load) run(ctx context.Context, address string) (round, error) {
	conns := make([]net.Conn, l.connections)
	for i := range conns {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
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
	for sent := time.Now(); sent.Before(end); next++ {
		if _, err := conn.Write(l.requests[next%len(l.requests)]); err != nil {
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
