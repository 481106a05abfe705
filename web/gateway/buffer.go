package gateway

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	// smallBody is what any call may buffer. Anything larger is drawn from a budget.
	smallBody = 32 << 10
	// maxPlainAnswer is the most that is buffered of an answer whose price does not read it.
	maxPlainAnswer = 1 << 20
	// maxPricedAnswer is the most that a price can read, as sent and once decoded.
	maxPricedAnswer = 8 << 20
	// memoryWait is how long a request body waits for the budget.
	memoryWait = 5 * time.Second
)

var errNoMemory = errors.New("no memory is free for a large body")

// budgets are drawn in this order and each at most once by a call, so calls cannot deadlock.
type budgets struct{ requests, answers, decoded *budget }

func newBudgets() budgets {
	return budgets{requests: newBudget(32 << 20), answers: newBudget(48 << 20), decoded: newBudget(16 << 20)}
}

// budget bounds the memory of all the large bodies of one kind.
type budget struct {
	large *semaphore.Weighted
	small sync.Pool
}

func newBudget(bytes int64) *budget { return &budget{large: semaphore.NewWeighted(bytes)} }

// buffer is a body in memory. A nil buffer is empty.
type buffer struct {
	budget *budget
	data   []byte
	drawn  int64
	lent   bool
}

func (b *budget) newBuffer() *buffer {
	if pooled, ok := b.small.Get().(*buffer); ok {
		return pooled
	}
	return &buffer{budget: b}
}

// patience says how long to wait for the budget. With a nil one, fill does not wait.
type patience func() (context.Context, context.CancelFunc)

// fill reads a body of the given length, or -1 if unknown. If it has more than limit bytes,
// complete is false and the rest is left unread.
func (b *buffer) fill(body io.Reader, length, limit int64, wait patience) (complete bool, err error) {
	if length > limit {
		return false, nil
	}
	if length >= 0 {
		limit = length
	}
	if complete, err = b.readUpTo(body, min(limit, smallBody)); complete || err != nil || limit <= smallBody {
		return complete, err
	}
	if !b.draw(limit, wait) {
		return false, errNoMemory
	}
	if length > 0 {
		b.data = slices.Grow(b.data, int(length)+1-len(b.data))
	}
	complete, err = b.readUpTo(body, limit)
	spare := max(0, b.drawn-int64(cap(b.data)))
	b.budget.large.Release(spare)
	b.drawn -= spare
	return complete, err
}

func (b *buffer) draw(bytes int64, wait patience) bool {
	if wait == nil {
		if !b.budget.large.TryAcquire(bytes) {
			return false
		}
	} else {
		ctx, cancel := wait()
		defer cancel()
		if b.budget.large.Acquire(ctx, bytes) != nil {
			return false
		}
	}
	b.drawn = bytes
	return true
}

// readUpTo reads one byte past the limit, to tell a body that ends there from one that goes on.
func (b *buffer) readUpTo(body io.Reader, limit int64) (complete bool, err error) {
	for int64(len(b.data)) <= limit {
		if len(b.data) == cap(b.data) {
			b.data = slices.Grow(b.data, min(max(512, len(b.data)), int(limit)+1-len(b.data)))
		}
		n, err := body.Read(b.data[len(b.data):min(int64(cap(b.data)), limit+1)])
		b.data = b.data[:len(b.data)+n]
		if err == io.EOF {
			return int64(len(b.data)) <= limit, nil
		}
		if err != nil {
			return false, err
		}
	}
	return false, nil
}

func (b *buffer) bytes() []byte {
	if b == nil {
		return nil
	}
	return b.data
}

// lend keeps the bytes from being used again, since the transport may read them after the call has ended.
func (b *buffer) lend() { b.lent = true }

// free ends the buffer's life. Nothing may read its bytes afterwards, unless they were lent.
func (b *buffer) free() {
	switch {
	case b == nil:
	case b.drawn > 0:
		b.budget.large.Release(b.drawn)
	case !b.lent:
		b.data = b.data[:0]
		b.budget.small.Put(b)
	}
}
