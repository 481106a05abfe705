package apptest

import (
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"
)

// Load is callers who keep calling, and of whom every one must get a 200.
type Load struct {
	t       testing.TB
	stop    func()
	callers sync.WaitGroup

	mu       sync.Mutex
	answered []string
}

// StartLoad starts the callers. Each rests between calls, which leaves a busy machine some air.
func StartLoad(t testing.TB, callers int, rest time.Duration, call func(caller int) Answer) *Load {
	stopped := make(chan struct{})
	l := &Load{t: t, stop: sync.OnceFunc(func() { close(stopped) })}
	t.Cleanup(func() { l.Stop() })
	for caller := range callers {
		l.callers.Go(func() {
			for l.note(call(caller)) {
				select {
				case <-stopped:
					return
				case <-time.After(rest):
				}
			}
		})
	}
	return l
}

func (l *Load) note(answer Answer) bool {
	if answer.Err != nil || answer.Status != http.StatusOK {
		l.t.Errorf("a call failed with status %d (error %v): %.200s", answer.Status, answer.Err, answer.Body)
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.answered = append(l.answered, answer.Header.Get("X-Request-Id"))
	return true
}

func (l *Load) count() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.answered)
}

// Await returns once that many more calls have been answered.
func (l *Load) Await(more int) {
	l.t.Helper()
	wanted := l.count() + more
	Eventually(l.t, "more calls are answered", func() bool { return l.count() >= wanted || l.t.Failed() })
}

// Stop ends the load, and returns the request ids of its answers, sorted.
func (l *Load) Stop() []string {
	l.stop()
	l.callers.Wait()
	return slices.Sorted(slices.Values(l.answered))
}
