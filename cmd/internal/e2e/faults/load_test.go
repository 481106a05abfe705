package faults

import (
	"context"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"farebox/cmd/internal/apptest"
)

const (
	// The load is light: what matters is that each fault finds calls in flight.
	callEvery, adjustEvery, changePlanEvery, buyEvery = 8 * time.Millisecond, 200 * time.Millisecond, 500 * time.Millisecond, time.Second
	// maxClients bounds the clients of one sort that are at work at once.
	maxClients = 400
	// retryTime is how long a client goes on trying, which no mix of faults should outlast.
	retryTime  = 2 * time.Minute
	retryPause = 150 * time.Millisecond
)

// load is the clients of one run.
type load struct {
	*cluster
	seed    uint64
	http    *http.Client
	cohorts []cohort
	shop    shop
	serial  atomic.Int64

	began   time.Time
	cancel  context.CancelFunc
	clients sync.WaitGroup
}

// newLoad makes the accounts for a run of about that length.
func newLoad(c *cluster, seed uint64, length time.Duration) *load {
	first := c.nodes[0].process.Load()
	admin := apptest.NewClient(c.t, first.url)
	l := &load{cluster: c, seed: seed, http: admin.HTTP}
	for range 1 + length/cohortLife {
		l.cohorts = append(l.cohorts, newCohort(admin, c.record))
	}
	l.openShop(admin, first.stdout.String())
	admin.HTTP.CloseIdleConnections()
	return l
}

func (l *load) start() {
	ctx, cancel := context.WithCancel(l.t.Context())
	l.began, l.cancel = time.Now(), cancel
	l.repeat(ctx, callEvery, l.makeCall)
	l.repeat(ctx, adjustEvery, l.adjust)
	l.repeat(ctx, changePlanEvery, l.changePlan)
	l.repeat(ctx, buyEvery, l.buy)
}

// stop starts no more clients, and waits until each has had its answer.
func (l *load) stop() {
	l.cancel()
	l.clients.Wait()
}

// repeat starts a client at each interval, with choices of its own from the seed.
func (l *load) repeat(ctx context.Context, interval time.Duration, client func(context.Context, *rand.Rand)) {
	l.clients.Go(func() {
		seeds, places, ticker := rand.New(rand.NewPCG(l.seed, uint64(interval))), make(chan struct{}, maxClients), time.NewTicker(interval)
		defer ticker.Stop()
		for ; ctx.Err() == nil; <-ticker.C {
			places <- struct{}{}
			random := rand.New(rand.NewPCG(seeds.Uint64(), 0))
			l.clients.Go(func() {
				defer func() { <-places }()
				trying, cancel := context.WithTimeout(l.t.Context(), retryTime)
				defer cancel()
				client(trying, random)
			})
		}
	})
}

// insist tries until it is done.
func (l *load) insist(ctx context.Context, what string, try func() (isDone bool)) {
	for pause := retryPause; !try(); pause = min(2*pause, time.Second) {
		if time.Sleep(pause); ctx.Err() != nil {
			l.t.Errorf("%s had no answer in %s", what, retryTime)
			return
		}
	}
}

// request makes one that Go's client will not repeat by itself, which would be a try that nobody recorded.
func request(p *process, route, body string, headers ...string) *http.Request {
	r := apptest.Client{URL: p.url}.Request(route, body, headers...)
	if body != "" {
		r.Body, r.GetBody = io.NopCloser(strings.NewReader(body)), nil
	}
	return r
}

// send is for the requests that are no calls. It tries any one node.
func (l *load) send(ctx context.Context, random *rand.Rand, route, body string, headers ...string) apptest.Answer {
	p := l.route(ctx, random.Int())
	if p == nil {
		return apptest.Answer{Err: ctx.Err()}
	}
	answer := apptest.Client{HTTP: l.http}.Send(request(p, route, body, headers...))
	if answer.Status == http.StatusInternalServerError {
		l.t.Errorf("%s got a 500 from process %d: %.300s", route, p.number, answer.Body)
	}
	return answer
}
