package models

import (
	"time"

	"github.com/shopspring/decimal"
)

// Cents is money in hundredths, which every supported currency has.
type Cents int64

// CentsOf drops any fraction of a cent.
func CentsOf(amount decimal.Decimal) Cents { return Cents(amount.Shift(2).IntPart()) }

// Decimal is the amount in whole units.
func (c Cents) Decimal() decimal.Decimal { return decimal.New(int64(c), -2) }

// Deal is a plan with blocks, at the prices at which it was bought. The zero Deal is none.
type Deal struct {
	Plan                  string
	Blocks                int64
	PlanPrice, BlockPrice Cents
}

// Monthly is what the deal costs each month.
func (d Deal) Monthly() Cents { return d.PlanPrice + Cents(d.Blocks)*d.BlockPrice }

// PaymentKind says what a payment is for.
type PaymentKind string

// The kinds. The first three go through Checkout.
const (
	PayTopUp PaymentKind = "top_up"
	// PayPlan starts a plan in the middle of a month, or enlarges it.
	PayPlan PaymentKind = "plan"
	// PayCard only saves a card. With a Deal, that then starts on the 1st.
	PayCard      PaymentKind = "card"
	PayAutoTopUp PaymentKind = "auto_top_up"
	PayRenewal   PaymentKind = "renewal"
	PayOverage   PaymentKind = "overage"
)

// PaymentStatus says how far a payment has come.
type PaymentStatus string

// The statuses.
const (
	PaymentOpen PaymentStatus = "open"
	// PaymentPending was made by a method that takes days.
	PaymentPending PaymentStatus = "pending"
	// PaymentUnpaid is an invoice that could not be collected, and is still owed.
	PaymentUnpaid   PaymentStatus = "unpaid"
	PaymentPaid     PaymentStatus = "paid"
	PaymentFailed   PaymentStatus = "failed"
	PaymentCanceled PaymentStatus = "canceled"
	// PaymentRefunding arrived when it no longer applied, and PaymentRefunded has gone back for that reason.
	PaymentRefunding PaymentStatus = "refunding"
	PaymentRefunded  PaymentStatus = "refunded"
	// PaymentStuck needs an admin. Its Note says why.
	PaymentStuck PaymentStatus = "stuck"
)

// Payment is an order, an invoice or an automatic top-up. The migration explains its columns.
type Payment struct {
	ID, AccountID  ID
	Kind           PaymentKind
	Status         PaymentStatus
	Note, Currency string
	Amount, Total  Cents
	Credits        int64

	Month Month
	Deal
	BaseCredits, GrantID int64

	SessionID, InvoiceID, IntentID, MethodID string
	IsInvoiced                               bool
	Attempt                                  int
	RetryAt                                  *time.Time
	InvoiceURL, ReceiptURL                   string

	Returned           Cents
	TakenBack          Moves `gorm:"type:json"`
	DisturbedAt        *time.Time
	Nudges, SeenNudges int64

	CreatedAt time.Time
	PaidAt    *time.Time
}

// IsReturned reports whether all of a payment has been refunded or disputed.
func (p *Payment) IsReturned() bool { return p.Total > 0 && p.Returned >= p.Total }

// Customer is an account as Stripe knows it. The migration explains its columns.
type Customer struct {
	AccountID                   ID `gorm:"primaryKey"`
	StripeID, Email, Name, Card string

	Deal
	Wished, Synced int64
	Attempt        int

	SubscriptionID                  string
	BillsFrom, EndsBefore, Forfeits Month
	IsOverridden                    bool

	AutoAmount, AutoCap Cents
	AutoThreshold       int64
	AutoStopped         string

	OverageThrough Month

	DueAt        *time.Time
	Trouble      string
	TroubleSince *time.Time
}

// Wish sets what is billed on the next 1st. The zero Deal ends the subscription with this month.
func (c *Customer) Wish(deal Deal, month Month) {
	if deal.Plan != "" {
		c.EndsBefore = 0
	} else if c.Plan != "" {
		c.EndsBefore = month + 1
	}
	c.Deal = deal
	c.Wished++
}

// PromoCode gives credits to each account that redeems it.
type PromoCode struct {
	ID                     ID
	Code                   string
	Credits, MaxUses, Uses int64
	ExpiresAt, CreatedAt   time.Time
}
