package payments

import (
	"errors"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"farebox/billing/accounts"
	"farebox/billing/ledger"
	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

// buyer is an organization and its owner.
type buyer struct {
	*world
	id    models.ID
	owner accounts.Actor
}

func (w *world) newBuyer() buyer {
	id := apptest.Must(w.Accounts.CreateAccount(w.ctx, app.Operator(), accounts.NewAccount{Name: "Buyer", Kind: models.Organization}))(w.t).ID
	user := &models.User{ID: id, Email: id.String() + "@example.com", IsVerified: true}
	apptest.Check(w.t, errors.Join(w.DB.Read(w.ctx).Create(user).Error, w.DB.Read(w.ctx).Create(&models.Member{AccountID: id, UserID: id, Role: models.Owner}).Error))
	return buyer{w, id, accounts.Actor{User: user, Channel: models.ByPage}}
}

func (b buyer) book() *ledger.Book { return apptest.Must(b.Ledger.Read(b.ctx, b.id))(b.t)[b.id] }

// has compares the plan with its blocks, and the balance less any debt.
func (b buyer) has(plan string, balance int64) {
	b.t.Helper()
	book := b.book()
	got := book.Plan
	if book.Blocks > 0 {
		got += fmt.Sprint("+", book.Blocks)
	}
	apptest.Equal(b.t, "on "+b.DB.Now().Format(time.DateTime), fmt.Sprint(got, " ", book.Balance().Remaining-book.Debt), fmt.Sprint(plan, " ", balance))
}

// call spends credits, and returns its request's id, or the zero id if it was refused.
func (b buyer) call(credits int64) models.ID {
	b.t.Helper()
	call := ledger.Call{Account: b.id, RequestID: models.NewID(b.DB.Now()), KeyID: b.id, Operation: "search", Catalog: b.Catalogs.Current()}
	ticket, _, err := b.committer.Hold(call, credits, time.Minute)
	if _, isShort := errors.AsType[*ledger.ShortError](err); isShort {
		return models.ID{}
	}
	apptest.Check(b.t, err)
	apptest.Must(b.committer.Settle(ticket, credits))(b.t)
	return call.RequestID
}

func (b buyer) spend(credits int64) models.ID {
	b.t.Helper()
	id := b.call(credits)
	if id.IsZero() {
		b.t.Fatalf("a call for %d credits was refused", credits)
	}
	return id
}

// orderTopUp returns a Checkout Session that has not been paid.
func (b buyer) orderTopUp(amount int64) string {
	b.t.Helper()
	return apptest.SessionOf(apptest.Must(b.service.TopUp(b.ctx, b.owner, b.id, decimal.NewFromInt(amount)))(b.t))
}

func (b buyer) pay(session string) {
	b.t.Helper()
	apptest.Check(b.t, b.stripe.Pay(session, fakestripe.GoodCard))
	b.settle()
}

// order agrees to the quote, and returns a Checkout Session if there is one to complete.
func (b buyer) order(choice payments.Choice) (quote payments.Quote, session string, err error) {
	if quote, err = b.service.Quote(b.ctx, b.owner, b.id, choice); err != nil {
		return quote, "", err
	}
	page, err := b.service.ChangePlan(b.ctx, b.owner, b.id, choice, payments.Agreed{Now: quote.Now, Monthly: quote.Monthly()})
	if page != "" {
		session = apptest.SessionOf(page)
	}
	return quote, session, err
}

// buy checks that what the preview said comes true.
func (b buyer) buy(choice payments.Choice, now, monthly models.Cents) {
	b.t.Helper()
	quote, session, err := b.order(choice)
	apptest.Check(b.t, err)
	apptest.Equal(b.t, "now and monthly", [2]models.Cents{quote.Now, quote.Monthly()}, [2]models.Cents{now, monthly})
	if session != "" {
		b.pay(session)
	}
	b.settle()
	apptest.Equal(b.t, "the balance against its preview", b.book().Balance().Remaining, quote.Balance.Remaining)
}

func (b buyer) cancel() {
	b.t.Helper()
	apptest.Check(b.t, b.service.Cancel(b.ctx, b.owner, b.id))
	b.settle()
}

func (b buyer) autoTopUp(threshold, amount, monthlyCap int64) (session string, err error) {
	page, err := b.service.SetAutoTopUp(b.ctx, b.owner, b.id, &payments.AutoTopUp{Threshold: threshold, Amount: decimal.NewFromInt(amount), MonthlyCap: decimal.NewFromInt(monthlyCap)})
	if page != "" {
		session = apptest.SessionOf(page)
	}
	return session, err
}

func (b buyer) status() payments.Status {
	return apptest.Must(b.service.Status(b.ctx, apptest.Must(b.Accounts.Account(b.ctx, b.owner, b.id))(b.t)))(b.t)
}

func (b buyer) stripeID() (id string) {
	apptest.Check(b.t, b.DB.Pool.QueryRow(b.ctx, "SELECT coalesce(max(stripe_id), '') FROM customers WHERE account_id = $1", b.id).Scan(&id))
	return id
}

func (b buyer) setCards(card fakestripe.Card) { b.stripe.SetCards(b.stripeID(), card) }

// charges are the buyer's at Stripe, oldest first.
func (b buyer) charges() (own []fakestripe.Payment) {
	id := b.stripeID()
	for _, payment := range b.stripe.Payments() {
		if payment.Customer == id {
			own = append(own, payment)
		}
	}
	return own
}

func (b buyer) lastCharge() string { return b.charges()[len(b.charges())-1].PaymentIntent }

// hasPaid compares what Stripe has taken and kept of each payment.
func (b buyer) hasPaid(amounts ...int64) {
	b.t.Helper()
	var got []int64
	for _, charge := range b.charges() {
		got = append(got, charge.Amount-charge.Refunded)
	}
	apptest.Equal(b.t, "paid by "+b.DB.Now().Format(time.DateTime), got, amounts)
}

func (b buyer) openInvoices() (ids []string) {
	id := b.stripeID()
	for _, invoice := range b.stripe.Invoices() {
		if invoice.Customer == id && invoice.Status == "open" {
			ids = append(ids, invoice.ID)
		}
	}
	return ids
}

func (b buyer) liveSubscriptions() (live []fakestripe.Subscription) {
	id := b.stripeID()
	for _, subscription := range b.stripe.Subscriptions() {
		if subscription.Customer == id && subscription.Status != "canceled" {
			live = append(live, subscription)
		}
	}
	return live
}

func (b buyer) assign(plan string) {
	b.t.Helper()
	apptest.Must(b.Accounts.UpdateAccount(b.ctx, app.Operator(), b.id, accounts.AccountChange{Plan: &plan}))(b.t)
	b.settle()
}

func (b buyer) events(kind models.EventType) int64 {
	return b.count("SELECT count(*) FROM events WHERE type = $1", string(kind))
}

var basic, pro = payments.Choice{Plan: "basic"}, payments.Choice{Plan: "pro"}
