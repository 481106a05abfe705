package models

import "github.com/riverqueue/river"

// SweepJob asks for one run of a periodic job.
type SweepJob struct {
	Name string `json:"name"`
}

// Kind implements River's JobArgs.
func (SweepJob) Kind() string { return "sweep" }

// MailTopic says what a mail is about.
type MailTopic string

// The topics. The first five ask for a mail with a link, and the others tell of a change.
const (
	MailSignUp     MailTopic = "sign_up"
	MailReset      MailTopic = "reset"
	MailAddress    MailTopic = "address"
	MailInvitation MailTopic = "invitation"
	MailImported   MailTopic = "imported"

	MailAddressChanged  MailTopic = "address_changed"
	MailPasswordChanged MailTopic = "password_changed"
	MailTOTPOn          MailTopic = "totp_on"
	MailTOTPOff         MailTopic = "totp_off"

	MailAlert MailTopic = "alert"
)

// MailQueue keeps a slow mail server from holding other jobs up.
const MailQueue = "mail"

// MailJob asks for a mail. It holds no token: its link is made when it is sent.
type MailJob struct {
	Topic MailTopic `json:"topic"`
	To    string    `json:"to"`
	// About is the user for MailAddress, the invitation for MailInvitation, and an event of Account for MailAlert.
	About   ID `json:"about,omitzero"`
	Account ID `json:"account,omitzero"`
}

// Kind implements River's JobArgs.
func (MailJob) Kind() string { return "mail" }

// InsertOpts implements River's JobArgsWithInsertOpts. River waits n⁴ seconds after attempt n, so the last is after 17 hours.
func (MailJob) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: MailQueue, MaxAttempts: 13}
}

// StripeQueue keeps a slow Stripe from holding other jobs up.
const StripeQueue = "stripe"

// StripeEventJob is what we keep of an event: ids, which mean the same in every API version.
type StripeEventJob struct {
	Event    string `json:"event"`
	Type     string `json:"type"`
	Object   string `json:"object"`
	Customer string `json:"customer,omitempty"`
	Intent   string `json:"payment_intent,omitempty"`
	Charge   string `json:"charge,omitempty"`
}

// Kind implements River's JobArgs.
func (StripeEventJob) Kind() string { return "stripe_event" }

// InsertOpts implements River's JobArgsWithInsertOpts. Reconciliation takes over from a job that gives up.
func (StripeEventJob) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: StripeQueue, MaxAttempts: 8}
}

// CustomerJob asks for an account to be brought in line with Stripe.
type CustomerJob struct {
	Account ID `json:"account"`
}

// Kind implements River's JobArgs.
func (CustomerJob) Kind() string { return "stripe_customer" }

// InsertOpts implements River's JobArgsWithInsertOpts. A customer whose turn fails comes due again by itself.
func (CustomerJob) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: StripeQueue, MaxAttempts: 1}
}
