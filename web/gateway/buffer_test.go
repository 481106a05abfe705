package gateway

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"farebox/models"
)

const testLimit = 4 * smallBody

func TestABufferTakesABodyUpToItsLimitAndGivesItsMemoryBack(t *testing.T) {
	memory := newMemory(4*(testLimit+1), 0).newBudget()
	for _, size := range []int{0, 1, smallBody, smallBody + 1, testLimit, testLimit + 1, 2 * testLimit} {
		for _, length := range []int64{-1, int64(size)} {
			body := strings.NewReader(strings.Repeat("x", size))
			b := memory.newBuffer(models.ID{1})
			complete, err := b.fill(iotest.HalfReader(body), length, testLimit, nil)
			if err != nil || complete != (size <= testLimit) || len(b.bytes())+body.Len() != size || len(b.bytes()) > testLimit+1 {
				t.Errorf("%d bytes of length %d: complete %v with %d bytes, %v", size, length, complete, len(b.bytes()), err)
			}
			b.free()
		}
	}
	if memory.drawn != 0 || len(memory.byAccount) != 0 {
		t.Errorf("%d bytes are still drawn", memory.drawn)
	}
}

func TestAnAccountHasItsShareAndOneReserveAndThenWaits(t *testing.T) {
	memory := newMemory(4*(testLimit+1), 1).newBudget()
	fill := func(ctx context.Context, account byte, size int) (*buffer, error) {
		b := memory.newBuffer(models.ID{account})
		_, err := b.fill(strings.NewReader(strings.Repeat("x", size)), int64(size), testLimit,
			func() (context.Context, context.CancelFunc) { return context.WithCancel(ctx) })
		return b, err
	}
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	var first *buffer
	for i, c := range []struct {
		account byte
		size    int
		want    error
	}{
		{1, testLimit, nil}, {1, testLimit, nil}, {1, testLimit, errNoMemory}, {1, smallBody, nil}, {2, testLimit, nil},
	} {
		b, err := fill(impatient, c.account, c.size)
		if !errors.Is(err, c.want) {
			t.Errorf("body %d: got %v, want %v", i+1, err, c.want)
		}
		if first == nil {
			first = b
		}
	}
	go first.free()
	if _, err := fill(t.Context(), 1, testLimit); err != nil {
		t.Errorf("once the first was freed: got %v", err)
	}
}

func TestRequestsThatFillAnAccountsShareLeaveRoomForItsAnswers(t *testing.T) {
	all, account := newBudgets(), models.ID{1}
	for all.requests.draw(all.requests.newBuffer(account), 200<<10, nil) == nil {
		continue
	}
	if err := all.answers.draw(all.answers.newBuffer(account), maxPlainAnswer, nil); err != nil {
		t.Error(err)
	}
}

func TestAStreamsDecoderLeavesOneForAPricedAnswer(t *testing.T) {
	all, account := newBudgets(), models.ID{1}
	impatient := func() (context.Context, context.CancelFunc) { return context.WithTimeout(t.Context(), 0) }
	for _, windows := range []*budget{all.forStream().windows, all.windows} {
		if err := windows.draw(windows.newBuffer(account), 16<<20, impatient); err != nil {
			t.Error(err)
		}
	}
}

func TestAStreamThatRanOutItsTimeWaitingForMemoryIsNotPaidFor(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errStreamTooLong)
	events := &http.Response{Header: http.Header{"Content-Type": {eventStream}}}
	s := relay{call: &call{r: new(http.Request), exchange: &exchange{Response: events, ctx: ctx}}}
	if s.judge(errNoMemory) == nil || s.judge(errStreamTooLong) != nil {
		t.Error("only a stream that flowed until its time limit is paid for")
	}
}
