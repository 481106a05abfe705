package notify

import (
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
)

// Words are an alert as mails and pages give it. The Title has nothing in it that a user typed.
type Words struct {
	Title, Text string
	// Path is the dashboard's page on which to act, and Advice labels a link to it.
	Advice, Path string
}

// Describe puts an alert into words, with the catalog's word for a credit.
func Describe(alert accounts.Alert, unit catalog.Word) Words {
	const billing, topUp = "/dashboard/billing", "/dashboard/topup"
	count := func(credits *int64) string {
		if *credits == 1 {
			return "1 " + unit.One
		}
		return number(credits) + " " + unit.Many
	}
	share := func() string { return number(alert.Used) + " of " + count(alert.Limit) }
	allowance := func(title string) Words {
		return Words{title, "This month has taken " + share() + ". The next allowance comes on " + moment(alert.ResetsAt) + ".", "See your plan", billing}
	}
	key, keyPath := "The key “"+alert.Name+"” ("+alert.DisplayKey+")", "/dashboard/keys/"+alert.KeyID.String()
	payment, paymentPath := alert.Amount+" "+strings.ToUpper(alert.Currency)+" for "+purchases()[alert.PaymentKind], billing+"/payments/"+alert.PaymentID
	switch alert.Type {
	case models.EventAllowance50:
		return allowance("50% of the allowance is used")
	case models.EventAllowance80:
		return allowance("80% of the allowance is used")
	case models.EventAllowance100:
		return allowance("The allowance is used up")
	case models.EventBalanceLow:
		return Words{"The balance is low", "It is down to " + count(alert.Balance) + ", under your level of " + number(alert.Limit) + ".", "Top up", topUp}
	case models.EventBalanceShort:
		return Words{"A call was refused for too few " + unit.Many,
			"It needed " + count(alert.Credits) + ". The balance was " + number(alert.Balance) + ", less what running calls held.", "See your plan", billing}
	case models.EventOverageBegun:
		return Words{"Overage has begun", "Calls are now billed after the month ends, up to the cap of " + count(alert.Limit) + ".", "See the running sum", billing}
	case models.EventOverageNearCap:
		return Words{"Overage is near its cap", "It is at " + share() + ". At the cap, calls are refused until " + moment(alert.ResetsAt) + ".", "Change the cap", billing}
	case models.EventKeyCapped:
		return Words{"A key is at its cap", key + " has reached its cap of " + count(alert.Limit) + " a " + alert.Per + ", which starts afresh on " + moment(alert.ResetsAt) + ".", "See the key", keyPath}
	case models.EventKeyExpiring:
		return Words{"A key is about to expire", key + " stops working on " + moment(alert.ExpiresAt) + ".", "Create another", "/dashboard/keys"}
	case models.EventWebhookDisabled:
		why, next := "Deliveries to "+alert.URL+" kept failing.", "See the attempts"
		switch models.DisabledFor(alert.Reason) {
		case models.DisabledGone:
			why = "The endpoint at " + alert.URL + " answered 410 Gone."
		case models.DisabledSecretLost:
			why, next = "The signing secret of the endpoint at "+alert.URL+" had to be replaced.", "Get the new secret"
		}
		return Words{"A webhook endpoint is switched off", why, next, "/dashboard/webhooks/" + alert.WebhookID.String()}
	case models.EventPaymentFailed:
		return Words{"A payment has failed", payment + " could not be collected.", "See the payment", paymentPath}
	case models.EventAutoTopUpStopped:
		return Words{"Automatic top-ups have stopped", alert.Reason, "Start them again", topUp}
	case models.EventPaymentSucceeded:
		return Words{"Receipt for your payment", "You have paid " + payment + ".", "See the receipt", paymentPath}
	}
	return Words{}
}

func purchases() map[models.PaymentKind]string {
	return map[models.PaymentKind]string{
		models.PayTopUp: "a top-up", models.PayAutoTopUp: "an automatic top-up", models.PayPlan: "the plan",
		models.PayRenewal: "the plan's renewal", models.PayOverage: "overage",
	}
}

func number(n *int64) string { return message.NewPrinter(language.English).Sprint(*n) }

func moment(at *time.Time) string { return at.UTC().Format("2 January 2006 at 15:04 UTC") }
