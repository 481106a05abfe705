// Package history gives the demo its past. It moves the clock through three months, in which made-up
// customers use the real use cases and call the real gateway. It writes no row itself.
package history

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/models"
)

const (
	day = 24 * time.Hour
	// Length is how far back the history begins.
	Length = 92 * day
	// lately is when calls come in finer steps, since pages show those days by the hour.
	lately = 2 * day
)

// Pace says how dense the calls are. All else happens at any pace.
type Pace struct {
	// Step is the time from one batch of calls to the next.
	Step time.Duration
	// Volume multiplies each customer's calls.
	Volume float64
}

// Lifelike makes charts that look like real ones.
func Lifelike() Pace { return Pace{Step: 4 * time.Hour, Volume: 1} }

// Stage is a running node with no users yet, whose clock stands Length before the present.
type Stage struct {
	*app.Data
	Node *app.Node
	// URL is where the node takes calls.
	URL      *url.URL
	Stripe   *fakestripe.Server
	Clock    *Clock
	Pace     Pace
	Progress func(share float64, at time.Time)
}

// Story is what has happened so far.
type Story struct {
	// Key is one of the customer's, for a visitor to call with.
	Key string

	stage     Stage
	api       *catalog.Catalog
	users     *accounts.Authenticator
	client    *http.Client
	admin     accounts.Actor
	customers []*customer
	began     time.Time
}

// moment is something that happens, and when.
type moment struct {
	at  time.Time
	act func(context.Context) error
}

// Make plays the history, and leaves the clock at the present.
func Make(ctx context.Context, stage Stage) (*Story, error) {
	s := &Story{
		stage: stage, api: stage.Node.Catalog.Catalog, began: stage.Clock.start,
		// Its key would seal the seeds of two-step sign-in, which nobody here sets up.
		users:  accounts.NewAuthenticator(stage.Accounts, models.SecretKey(rand.Text()), true),
		client: &http.Client{Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: callsAtOnce}},
	}
	defer s.client.CloseIdleConnections()
	moments := slices.Concat(s.plot(), s.chores(), s.traffic())
	slices.SortStableFunc(moments, func(a, b moment) int { return a.at.Compare(b.at) })
	for i, next := range moments {
		stage.Clock.moveTo(next.at)
		stage.Progress(float64(i)/float64(len(moments)), next.at)
		if err := s.play(ctx, next); err != nil {
			return nil, fmt.Errorf("on %s: %w", next.at.UTC().Format(time.DateTime), err)
		}
	}
	stage.Clock.catchUp()
	stage.Progress(1, stage.Clock.Now())
	return s, s.catchUpWithStripe(ctx)
}

func (s *Story) play(ctx context.Context, next moment) error {
	if err := s.catchUpWithStripe(ctx); err != nil {
		return err
	}
	return next.act(ctx)
}

// present is the moment at which the history ends.
func (s *Story) present() time.Time { return s.began.Add(Length) }
