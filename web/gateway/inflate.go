package gateway

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"farebox/models"
)

const (
	// windowBytes is the most that a br or zstd decoder keeps, however short its input. The others keep 32 KiB.
	windowBytes = 16 << 20
	// A stream that Farebox decodes may grow to maxPricedAnswer, and from there to this many times its size as sent.
	maxInflation = 200
)

var errInflates = errors.New("the stream inflates to more than 200 times its size")

func hasLargeWindow(coding string) bool { return coding == "br" || coding == "zstd" }

// decodeWithin is decode for a decoder that takes its memory from the budget, until it is closed.
func (b budgets) decodeWithin(account models.ID, body io.Reader, encodings []string, wait patience) (*decoder, error) {
	var window *buffer
	if slices.ContainsFunc(encodings, hasLargeWindow) {
		window = b.windows.newBuffer(account)
		if err := b.windows.draw(window, windowBytes, wait); err != nil {
			return nil, err
		}
	}
	plain, err := decode(body, encodings)
	if err != nil {
		window.free()
		return nil, err
	}
	plain.window = window
	return plain, nil
}

// inflate decodes up to limit bytes of a body into an empty buffer. It never waits for memory while it has
// a decoder, which others may be waiting for: it gives that up, waits, and begins again.
func (b budgets) inflate(into *buffer, body []byte, encodings []string, limit int64, wait patience) (complete bool, err error) {
	for {
		plain, err := b.decodeWithin(into.account, bytes.NewReader(body), encodings, wait)
		if err != nil {
			return false, err
		}
		complete, err := into.fill(plain, -1, limit, nil)
		if plain.Close(); !errors.Is(err, errNoMemory) {
			return complete, err
		}
		into.empty()
		if err := into.budget.draw(into, limit+1, wait); err != nil {
			return false, err
		}
	}
}

func (b budgets) decodeInto(decoded *buffer, body []byte, encodings []string, wait patience) error {
	complete, err := b.inflate(decoded, body, encodings, maxPricedAnswer, wait)
	if err != nil {
		return fmt.Errorf("the answer cannot be decoded: %w", err)
	}
	if !complete {
		return errAnswerTooLarge
	}
	return nil
}

// tally counts what is read.
type tally struct {
	io.Reader
	bytes int64
}

func (t *tally) Read(p []byte) (int, error) {
	n, err := t.Reader.Read(p)
	t.bytes += int64(n)
	return n, err
}

// inflationGuard ends a stream of which a few bytes would keep a core busy until its time-out.
type inflationGuard struct{ sent, plain *tally }

func (g inflationGuard) Read(p []byte) (int, error) {
	if g.plain.bytes > maxPricedAnswer+maxInflation*g.sent.bytes {
		return 0, errInflates
	}
	return g.plain.Read(p)
}
