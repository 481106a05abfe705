package gateway

import (
	"io"
	"time"

	"farebox/models"
)

const (
	// smallBody is what any call may buffer. Anything larger is drawn from a budget.
	smallBody = 32 << 10
	// firstRead is the most that is set aside for a body before any of it has come.
	firstRead = 4 << 10
	// maxPlainAnswer is the most that is buffered of an answer whose price does not read it.
	maxPlainAnswer = 1 << 20
	// maxPricedAnswer is the most that a price can read, as sent and once decoded.
	maxPricedAnswer = 8 << 20
	// memoryWait is how long a request body waits for its budget.
	memoryWait = 5 * time.Second
)

// buffer is a body in memory. A nil buffer is empty.
type buffer struct {
	budget  *budget
	account models.ID
	data    []byte

	drawn    int64
	reserved bool
	lent     bool
}

func (m *budget) newBuffer(account models.ID) *buffer {
	b, pooled := m.small.Get().(*buffer)
	if !pooled {
		b = &buffer{budget: m}
	}
	b.account = account
	return b
}

// fill reads a body of the given length, or -1 if unknown. If it has more than limit bytes,
// complete is false and the rest is left unread.
func (b *buffer) fill(body io.Reader, length, limit int64, wait patience) (complete bool, err error) {
	if length > limit {
		return false, nil
	}
	if length >= 0 {
		limit = length
	}
	// One byte past the limit tells a body that ends there from one that goes on.
	for most := int(limit) + 1; len(b.data) < most; {
		if len(b.data) == cap(b.data) {
			// Memory follows what has arrived, and not what a header promises.
			if err := b.grow(min(most, max(2*cap(b.data), min(int(length), firstRead), 511)+1), wait); err != nil {
				return false, err
			}
		}
		n, err := body.Read(b.data[len(b.data):min(cap(b.data), most)])
		if b.data = b.data[:len(b.data)+n]; err == io.EOF {
			return len(b.data) < most, nil
		} else if err != nil {
			return false, err
		}
	}
	return false, nil
}

func (b *buffer) grow(capacity int, wait patience) error {
	if cap(b.data) <= smallBody {
		capacity = min(capacity, smallBody+1)
	} else if err := b.budget.draw(b, int64(capacity), wait); err != nil {
		return err
	}
	b.data = append(make([]byte, 0, capacity), b.data...)
	return nil
}

func (b *buffer) bytes() []byte {
	if b == nil {
		return nil
	}
	return b.data
}

// empty gives the buffer's memory back, and leaves it fit for use.
func (b *buffer) empty() {
	b.data = nil
	b.budget.release(b)
}

// lend keeps the bytes from being used again, since the transport may read them after the call has ended.
func (b *buffer) lend() { b.lent = true }

// free ends the buffer's life. Nothing may read its bytes afterwards, unless they were lent.
func (b *buffer) free() {
	switch {
	case b == nil:
	case b.drawn > 0 || b.reserved:
		b.budget.release(b)
	case !b.lent:
		b.data = b.data[:0]
		b.budget.small.Put(b)
	}
}
