// Package payments sells credits and plans through Stripe, and is the only importer of its SDK.
//
// Nothing here trusts an event. Whatever happens, an account gets a turn (see Attend), which
// fetches Stripe's objects as they are now and brings the books in line with them. A turn is
// harmless to repeat, so events may come twice, in any order, or never.
package payments

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/client"

	"farebox/billing/accounts"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/models"
)

const requestTimeout = 20 * time.Second

// Settings are the operator's.
type Settings struct {
	SecretKey string
	// WebhookSecrets are accepted beside the one that Setup has stored.
	WebhookSecrets []string
	// APIURL is Stripe's own if nil.
	APIURL *url.URL
	// CollectsTax turns Stripe Tax on.
	CollectsTax bool
	// OmitsManagedPayments is for an account that refuses that parameter.
	OmitsManagedPayments bool
	// Retries is how often the SDK repeats a request that got no answer.
	Retries int64
}

// Mode is "test" or "live", as the key says.
func (s Settings) Mode() (string, error) {
	kind, rest, _ := strings.Cut(s.SecretKey, "_")
	mode, _, hasMore := strings.Cut(rest, "_")
	if kind != "sk" && kind != "rk" || mode != "test" && mode != "live" || !hasMore || strings.ContainsAny(s.SecretKey, " \t\r\n") {
		return "", errors.New("FAREBOX_STRIPE_SECRET_KEY must be a secret key, which begins with sk_test_, sk_live_, rk_test_ or rk_live_")
	}
	return mode, nil
}

// Config is what the Service works with.
type Config struct {
	Settings
	DB        *models.DB
	Ledger    *ledger.Ledger
	Catalogs  *versions.Store
	Accounts  *accounts.Service
	Secret    models.SecretKey
	PublicURL *url.URL
	Logger    *slog.Logger
}

// Service offers the use cases.
type Service struct {
	Config
	// IsTestMode says that no real money moves.
	IsTestMode bool

	api          *client.API
	installation string
	// since is when payments were set up. No earlier month's overage is invoiced.
	since time.Time
	// prices holds the ids of those that exist, by their lookup keys.
	prices sync.Map
}

// Open returns a Service. It does not call Stripe, so Farebox starts while that is down.
func Open(ctx context.Context, config Config) (*Service, error) {
	mode, err := config.Mode()
	if err != nil {
		return nil, err
	}
	s := &Service{Config: config, IsTestMode: mode == "test", api: newClient(config.Settings)}
	return s, s.DB.Write(ctx, func(tx *models.Tx) error {
		if stored, err := models.SettingStripeMode.SetOnce(tx, mode); err != nil {
			return err
		} else if stored != mode {
			return wrongMode(stored)
		}
		if s.installation, err = models.SettingInstallation.SetOnce(tx, strings.ToLower(rand.Text()[:16])); err != nil {
			return err
		}
		since, err := models.SettingStripeSince.SetOnce(tx, tx.Now.Format(time.RFC3339))
		if err == nil {
			s.since, err = time.Parse(time.RFC3339, since)
		}
		return err
	})
}

func wrongMode(stored string) error {
	if stored == "test" {
		return errors.New("this data was used with a test key of Stripe, and the key is live. `farebox stripe setup --go-live` forgets the test payments and switches")
	}
	return errors.New("this data has been used with a live key of Stripe, and the key is for tests. Test on a copy that has never been live")
}

func newClient(settings Settings) *client.API {
	config := &stripe.BackendConfig{
		HTTPClient: &http.Client{Timeout: requestTimeout}, MaxNetworkRetries: &settings.Retries,
		EnableTelemetry: new(false), LeveledLogger: &stripe.LeveledLogger{Level: stripe.LevelNull},
	}
	if settings.APIURL != nil {
		config.URL = new(settings.APIURL.String())
	}
	return client.New(settings.SecretKey, stripe.NewBackendsWithConfig(config))
}

// The keys of the metadata on our objects.
const (
	installationKey = "farebox_installation"
	accountKey      = "farebox_account"
	paymentKey      = "farebox_payment"
	planKey         = "farebox_plan"
	partKey         = "farebox_part"
	resumedKey      = "farebox_resumed_after"
	overageKey      = "farebox_overage_through"
)

// marked is metadata that says whose an object is. More are keys and values in turn.
func (s *Service) marked(more ...string) map[string]string {
	metadata := map[string]string{installationKey: s.installation}
	for i := 0; i < len(more); i += 2 {
		metadata[more[i]] = more[i+1]
	}
	return metadata
}

func (s *Service) isOurs(metadata map[string]string) bool {
	return metadata[installationKey] == s.installation
}

// stripeFault is a request that Stripe refused or did not answer.
type stripeFault struct {
	doing string
	cause error
}

func (f stripeFault) Unwrap() error { return f.cause }

// Error leaves out the rest of the SDK's text, which holds whole objects with their client secrets.
func (f stripeFault) Error() string {
	refusal := refusalIn(f.cause)
	switch {
	case refusal.HTTPStatusCode == http.StatusUnauthorized: // whose message repeats a part of the key
		return f.doing + ": Stripe does not accept the secret key"
	case refusal.HTTPStatusCode != 0:
		return fmt.Sprintf("%s: Stripe answered %d: %s", f.doing, refusal.HTTPStatusCode, refusal.Msg)
	}
	return fmt.Sprintf("%s: %.300v", f.doing, f.cause)
}

// failed is nil if err is.
func failed(doing string, err error) error {
	if err == nil {
		return nil
	}
	return stripeFault{doing, err}
}

// refusalIn is zero unless Stripe answered with an error.
func refusalIn(err error) stripe.Error {
	if refusal, ok := errors.AsType[*stripe.Error](err); ok {
		return *refusal
	}
	return stripe.Error{}
}
