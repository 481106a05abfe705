package pgtest

import (
	"bytes"
	"context"
	"time"
)

// Moment is when, about a commit, its client loses the connection.
type Moment int

// The moments.
const (
	// BeforeCommit drops the write that would commit.
	BeforeCommit Moment = iota
	// DuringCommit cuts the client off while the server has the transaction open, and then lets it commit.
	DuringCommit
	// AheadOfCommit cuts the client off, and only later delivers the write that commits, as a slow network would.
	AheadOfCommit
	// AfterCommit lets the transaction commit, and drops the answer.
	AfterCommit
)

const (
	// lateness is time enough for a client to connect again, and ask what became of its commit.
	lateness = 60 * time.Millisecond
	// outcomeWait bounds the wait for a server that does not answer.
	outcomeWait = 10 * time.Second
	// errorSeverity is in each error that the server sends, in any language.
	errorSeverity = "VERROR\x00"
)

// CommitCut describes a cut at the commit of a transaction.
type CommitCut struct {
	Moment Moment
	// Words choose the transaction: each must be in the text of one of its statements.
	Words []string
	// AtTheCut, if any, runs just before the client loses its connection.
	AtTheCut func()
}

type commitTrap struct {
	CommitCut
	hit chan bool
}

// CutCommit sets a cut up, one at a time. Wait calls it off when ctx ends, and reports whether it was
// made. A transaction that was to be cut after its commit, and failed instead, does not count.
func (p *Proxy) CutCommit(cut CommitCut) (wait func(ctx context.Context) bool) {
	armed := &commitTrap{CommitCut: cut, hit: make(chan bool, 1)}
	p.commitTrap.Store(armed)
	return func(ctx context.Context) bool {
		select {
		case hit := <-armed.hit:
			return hit
		case <-ctx.Done():
			return !p.commitTrap.CompareAndSwap(armed, nil) && <-armed.hit
		}
	}
}

// cutAtCommit reports whether the bytes sprang the trap, which ends the link.
func (l *link) cutAtCommit(sent []byte) bool {
	found, commits := l.statements.read(sent)
	armed := l.proxy.commitTrap.Load()
	if !commits || armed == nil || !found.mentions(armed.Words) || !l.proxy.commitTrap.CompareAndSwap(armed, nil) {
		return false
	}
	l.isWithheld.Store(true)
	// What is early reaches the server before the cut, and what is late after it.
	var early, late []byte
	switch armed.Moment {
	case DuringCommit:
		early, late = sent[:found.at], sent[found.at:]
	case AheadOfCommit:
		late = sent
	case AfterCommit:
		early = sent
	}
	_, err := l.server.Write(early)
	hit := err == nil && (armed.Moment != AfterCommit || l.awaitSuccess())
	if hit && armed.AtTheCut != nil {
		armed.AtTheCut()
	}
	l.client.Close()
	if hit && len(late) > 0 {
		time.Sleep(lateness)
		if _, err := l.server.Write(late); err == nil {
			l.awaitSuccess() // either outcome is one that the client must cope with
		}
	}
	armed.hit <- hit
	return true
}

// withhold keeps the server's answer from the client, and tells awaitSuccess once it is whole.
func (l *link) withhold(answer []byte) {
	l.withheld = append(l.withheld, answer...)
	if bytes.HasPrefix(lastBytes(l.withheld, len(readyForQuery)+1), []byte(readyForQuery)) {
		select {
		case l.succeeded <- !bytes.Contains(l.withheld, []byte(errorSeverity)):
		default:
		}
	}
}

func (l *link) awaitSuccess() bool {
	select {
	case succeeded := <-l.succeeded:
		return succeeded
	case <-time.After(outcomeWait):
		return false
	}
}
