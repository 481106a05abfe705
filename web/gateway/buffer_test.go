package gateway

import (
	"errors"
	"strings"
	"testing"
	"testing/iotest"
)

func TestABufferTakesABodyUpToItsLimitAndGivesItsMemoryBack(t *testing.T) {
	const limit = 4 * smallBody
	memory := newBudget(limit)
	for _, size := range []int{0, 1, smallBody, smallBody + 1, limit, limit + 1, 2 * limit} {
		for _, length := range []int64{-1, int64(size)} {
			body := strings.NewReader(strings.Repeat("x", size))
			b := memory.newBuffer()
			complete, err := b.fill(iotest.HalfReader(body), length, limit, nil)
			if err != nil || complete != (size <= limit) || len(b.bytes())+body.Len() != size || len(b.bytes()) > limit+1 {
				t.Errorf("%d bytes of length %d: complete %v with %d bytes, %v", size, length, complete, len(b.bytes()), err)
			}
			b.free()
		}
	}
}

func TestLargeBodiesShareOneBudgetThatSmallOnesDoNotNeed(t *testing.T) {
	const limit = 4 * smallBody
	memory := newBudget(limit)
	fill := func(size int) (*buffer, error) {
		b := memory.newBuffer()
		_, err := b.fill(strings.NewReader(strings.Repeat("x", size)), int64(size), limit, nil)
		return b, err
	}
	first, _ := fill(limit)
	if _, err := fill(smallBody + 1); !errors.Is(err, errNoMemory) {
		t.Errorf("a second large body: got %v", err)
	}
	if _, err := fill(smallBody); err != nil {
		t.Errorf("a small body: got %v", err)
	}
	first.free()
	if _, err := fill(limit); err != nil {
		t.Errorf("after the first was freed: got %v", err)
	}
}
