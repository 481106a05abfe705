package gateway

import (
	"context"
	"errors"
	"sync"

	"farebox/models"
)

var errNoMemory = errors.New("no memory is free for a large body")

// budgets are drawn in this order, so calls that wait for them cannot deadlock.
type budgets struct{ messages, requests, stored, streamWindows, answers, decoded, fetched, windows *budget }

// newBudgets keeps requests apart, since a long call holds its body and must not leave its own answer without room.
func newBudgets() budgets {
	in, out := newMemory(12<<20, 1), newMemory(24<<20, 2)
	return budgets{in.newBudget(), in.newBudget(), out.newBudget(), out.newBudget(), out.newBudget(), out.newBudget(), out.newBudget(), out.newBudget()}
}

// forStream is for a decoder that lives on while its events draw on answers.
func (b budgets) forStream() *budgets {
	b.windows = b.streamWindows
	return &b
}

// memory bounds a node's large bodies of some kinds. They draw on one pool as they grow,
// and an account may have a quarter of it, so slow callers hold up only themselves.
type memory struct {
	pool int64

	mu        sync.Mutex
	drawn     int64
	byAccount map[models.ID]int64
	spares    int
	// freed is closed when memory comes back, and is nil unless someone waits for that.
	freed chan struct{}
}

func newMemory(pool int64, spares int) *memory {
	return &memory{pool: pool, spares: spares, byAccount: make(map[models.ID]int64)}
}

// budget is the memory of one kind of body. One that the pool has no room for can wait for a reserve, on which
// it grows to its limit without waiting again. Each kind has one reserve of its own, so it never depends on
// another kind. The spare ones are for the next account, so that one never depends on the first.
type budget struct {
	*memory
	small sync.Pool
	// reserved are the accounts that have a reserve, one each.
	reserved map[models.ID]bool
}

func (m *memory) newBudget() *budget { return &budget{memory: m, reserved: make(map[models.ID]bool)} }

// patience says how long to wait for memory. With a nil one, nothing waits or takes a reserve.
type patience func() (context.Context, context.CancelFunc)

// draw lets the buffer have that many bytes in all.
func (m *budget) draw(b *buffer, bytes int64, wait patience) error {
	freed := m.tryDraw(b, bytes, wait != nil)
	if freed == nil {
		return nil
	}
	if wait == nil {
		return errNoMemory
	}
	ctx, cancel := wait()
	defer cancel()
	for ; freed != nil; freed = m.tryDraw(b, bytes, true) {
		select {
		case <-freed:
		case <-ctx.Done():
			return errNoMemory
		}
	}
	return nil
}

// tryDraw returns nil if it drew, and otherwise a channel that says when to try again.
func (m *budget) tryDraw(b *buffer, bytes int64, mayReserve bool) <-chan struct{} {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch more := bytes - b.drawn; {
	case b.reserved, more <= 0:
	case m.drawn+more <= m.pool && m.byAccount[b.account]+more <= m.pool/4:
		m.drawn, m.byAccount[b.account], b.drawn = m.drawn+more, m.byAccount[b.account]+more, bytes
	case mayReserve && (len(m.reserved) == 0 || m.spares > 0) && !m.reserved[b.account]:
		m.giveBack(b)
		if len(m.reserved) > 0 {
			m.spares--
		}
		m.reserved[b.account], b.reserved = true, true
	default:
		if m.freed == nil {
			m.freed = make(chan struct{})
		}
		return m.freed
	}
	return nil
}

func (m *budget) release(b *buffer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.giveBack(b)
}

func (m *budget) giveBack(b *buffer) {
	m.drawn -= b.drawn
	if m.byAccount[b.account] -= b.drawn; m.byAccount[b.account] == 0 {
		delete(m.byAccount, b.account)
	}
	if b.reserved {
		if delete(m.reserved, b.account); len(m.reserved) > 0 {
			m.spares++
		}
	}
	b.drawn, b.reserved = 0, false
	if m.freed != nil {
		close(m.freed)
		m.freed = nil
	}
}
