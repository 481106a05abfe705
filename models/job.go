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

// The topics. The first four ask for a mail with a link, and the others tell of a change.
const (
	MailSignUp     MailTopic = "sign_up"
	MailReset      MailTopic = "reset"
	MailAddress    MailTopic = "address"
	MailInvitation MailTopic = "invitation"

	MailAddressChanged  MailTopic = "address_changed"
	MailPasswordChanged MailTopic = "password_changed"
	MailTOTPOn          MailTopic = "totp_on"
	MailTOTPOff         MailTopic = "totp_off"
)

// MailQueue keeps a slow mail server from holding other jobs up.
const MailQueue = "mail"

// MailJob asks for a mail. It holds no token: its link is made when it is sent.
type MailJob struct {
	Topic MailTopic `json:"topic"`
	To    string    `json:"to"`
	// About is the user for MailAddress, and the invitation for MailInvitation.
	About ID `json:"about,omitzero"`
}

// Kind implements River's JobArgs.
func (MailJob) Kind() string { return "mail" }

// InsertOpts implements River's JobArgsWithInsertOpts. River waits n⁴ seconds after attempt n, so the last is after 17 hours.
func (MailJob) InsertOpts() river.InsertOpts {
	return river.InsertOpts{Queue: MailQueue, MaxAttempts: 13}
}
