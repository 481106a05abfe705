package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"farebox/billing/payments"
	"farebox/cmd/internal/app"
)

type stripeFlags struct {
	StripeTax                 bool `help:"Have Stripe Tax add tax to every price."`
	StripeOmitManagedPayments bool `help:"Leave managed_payments out of Checkout, for an account that refuses it."`
}

// settings is nil without a secret key.
func (f stripeFlags) settings() (settings *payments.Settings, err error) {
	key, secrets := strings.TrimSpace(os.Getenv("FAREBOX_STRIPE_SECRET_KEY")), os.Getenv("FAREBOX_STRIPE_WEBHOOK_SECRET")
	if key == "" {
		if secrets != "" || f.StripeTax {
			err = errors.New("FAREBOX_STRIPE_WEBHOOK_SECRET and --stripe-tax need FAREBOX_STRIPE_SECRET_KEY")
		}
		return settings, err
	}
	settings = &payments.Settings{
		SecretKey: key, WebhookSecrets: strings.Fields(strings.ReplaceAll(secrets, ",", " ")),
		CollectsTax: f.StripeTax, OmitsManagedPayments: f.StripeOmitManagedPayments, Retries: 2,
	}
	if address := os.Getenv("FAREBOX_STRIPE_API_URL"); address != "" {
		if settings.APIURL, err = url.Parse(strings.TrimRight(address, "/")); err != nil || settings.APIURL.Host == "" {
			return nil, errors.New("FAREBOX_STRIPE_API_URL must be an address such as http://127.0.0.1:12111")
		}
	}
	_, err = settings.Mode()
	return settings, err
}

type stripeCommand struct {
	Setup     stripeSetupCommand     `cmd:"" help:"Make the webhook endpoint, the Billing Portal's configuration and the prices. It can be run again."`
	Check     stripeCheckCommand     `cmd:"" help:"Try what Farebox relies on, without moving money."`
	Reconcile stripeReconcileCommand `cmd:"" help:"Bring every account in line with Stripe now, and list what is stuck."`
}

type stripeCommandFlags struct {
	PublicURL string `name:"public-url" placeholder:"URL" help:"Where browsers and Stripe reach Farebox. By default, what serve last used."`
	stripeFlags
	dataFlags
}

// run opens the data and then the payments. Prepare, if given, runs between the two.
func (f stripeCommandFlags) run(ctx context.Context, prepare func(*app.Data, payments.Settings) error, use func(*app.Data, *payments.Service) error) error {
	settings, err := f.settings()
	if err != nil {
		return err
	}
	if settings == nil {
		return errors.New("set FAREBOX_STRIPE_SECRET_KEY to a secret key from Stripe's dashboard")
	}
	publicURL, err := parsePublicURL(f.PublicURL)
	if err != nil {
		return err
	}
	return f.use(ctx, mustExist, func(data *app.Data) error {
		if prepare != nil {
			if err := prepare(data, *settings); err != nil {
				return err
			}
		}
		service, err := data.Payments(ctx, *settings, os.Getenv("FAREBOX_SECRET_KEY"), publicURL)
		if err != nil {
			return err
		}
		return use(data, service)
	})
}

type stripeSetupCommand struct {
	GoLive bool `help:"Switch from a test key to a live one, and forget the test payments. Stop every node first."`
	stripeCommandFlags
}

func (c *stripeSetupCommand) Run(ctx context.Context) error {
	return c.run(ctx, func(data *app.Data, settings payments.Settings) error {
		if !c.GoLive {
			return nil
		}
		return payments.GoLive(ctx, settings, data.DB, data.Ledger)
	}, func(_ *app.Data, service *payments.Service) error {
		if err := service.Setup(ctx, func(done string) { fmt.Println(done) }); err != nil {
			return err
		}
		fmt.Println("Give `farebox serve` the same key, and run `farebox stripe check`.")
		return nil
	})
}

type stripeCheckCommand struct{ stripeCommandFlags }

func (c *stripeCheckCommand) Run(ctx context.Context) error {
	return c.run(ctx, nil, func(_ *app.Data, service *payments.Service) (err error) {
		if service.IsTestMode {
			fmt.Println("The key is for tests, so no real money will move.")
		}
		for _, finding := range service.Check(ctx) {
			if finding.Problem == "" {
				fmt.Printf("  ok    %s\n", finding.Subject)
			} else {
				fmt.Printf("  FIX   %s: %s\n", finding.Subject, finding.Problem)
				err = errReported
			}
		}
		return err
	})
}

type stripeReconcileCommand struct {
	Since time.Time `placeholder:"TIME" help:"After a restore: also list what Stripe has had since this time, such as 2031-03-10T12:00:00Z, and the data lacks."`
	stripeCommandFlags
}

func (c *stripeReconcileCommand) Run(ctx context.Context) error {
	return c.run(ctx, nil, func(data *app.Data, service *payments.Service) error {
		if err := data.Usage.RollUp(ctx); err != nil { // which finds the accounts that owe for overage
			return err
		}
		seen, failure := service.Reconcile(ctx)
		troubles, err := payments.History{DB: data.DB, Accounts: data.Accounts}.Troubles(ctx, app.Operator())
		for _, trouble := range troubles {
			fmt.Printf("Account %s (%q), %s: %s\n", trouble.AccountID, trouble.AccountName, trouble.Reference, trouble.What)
		}
		if err := errors.Join(failure, err); err != nil {
			return err
		}
		fmt.Printf("Reconciled %s.\n", counted(seen, "account", "accounts"))
		if c.Since.IsZero() {
			return nil
		}
		return printLost(ctx, service, c.Since)
	})
}

func printLost(ctx context.Context, service *payments.Service, since time.Time) error {
	lost, err := service.LostSince(ctx, since)
	if err != nil {
		return err
	}
	if len(lost) == 0 {
		fmt.Printf("Stripe has had nothing since %s that the data lacks.\n", since.UTC().Format(momentLayout))
		return nil
	}
	fmt.Println("\nStripe has these, and the data does not:")
	for _, each := range lost {
		fmt.Printf("  %s  %s  account %s  %s\n", each.At.Format(time.RFC3339), each.StripeID, each.Account, each.What)
	}
	fmt.Println("Refund each payment in Stripe, or give what it bought in the console. Void an invoice that stands twice.\n" +
		"Cancel each subscription in Stripe, and ask its customer to subscribe again.")
	return errReported
}
