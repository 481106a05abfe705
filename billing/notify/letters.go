package notify

import (
	"fmt"
	"strings"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
)

// text is a mail in plain text. What users have typed never goes into its subject.
type text struct {
	subject    string
	paragraphs []string
}

type writer struct {
	product, site, support string
	unit                   catalog.Word
}

const notYou = "If you did not ask for this, ignore this mail. Nothing has changed."

func (w writer) write(topic models.MailTopic, letter accounts.Letter) text {
	link := w.site + letter.Purpose.Path(letter.Token)
	lifetime := "The link works once, within " + letter.Purpose.LifetimeInWords() + "."
	switch topic {
	case models.MailSignUp, models.MailAddress:
		if letter.HasUser {
			return w.compose("You already have a sign-in at %s",
				"Someone gave this address at "+w.product+", where it has a sign-in already. Sign in here:", w.site+"/login",
				"If you have forgotten the password, choose a new one:", w.site+"/_farebox/reset", notYou)
		}
		if topic == models.MailSignUp {
			return w.compose("Finish signing up for %s", "Open this link to choose your password:", link, lifetime, notYou)
		}
		return w.compose("Verify your address for %s", "Open this link, and sign in if it asks you to:", link, lifetime, notYou)
	case models.MailReset:
		return w.compose("Reset your %s password", "Open this link to choose a new password:", link, lifetime, notYou)
	case models.MailInvitation:
		return w.invitation(letter, link, lifetime)
	case models.MailImported:
		const moved = "Your account has a new dashboard, with its usage, keys and billing. "
		if letter.HasUser {
			return w.compose("Your %s account has a new dashboard", moved+"Sign in here:", w.site+"/login")
		}
		return w.compose("Your %s account has a new dashboard", moved+"Open this link to choose your password:", link,
			lifetime+" After that, get another at "+w.site+"/signup")
	case models.MailAlert:
		return w.alert(letter)
	case models.MailAddressChanged:
		return w.notice("Your %s address was changed", "Your sign-in has moved from this address to another.")
	case models.MailPasswordChanged:
		return w.notice("Your %s password was changed", "Your password was changed, and your other devices were signed out.")
	case models.MailTOTPOn:
		return w.notice("Two-step sign-in is on at %s", "Signing in now asks for a code from an authenticator app.")
	case models.MailTOTPOff:
		return w.notice("Two-step sign-in is off at %s", "Signing in no longer asks for a code.")
	}
	return text{}
}

func (w writer) invitation(letter accounts.Letter, link, lifetime string) text {
	inviter := letter.Offer.Inviter
	if inviter == "" {
		inviter = "Someone"
	}
	offer := fmt.Sprintf("%s has invited you to the account “%s” at %s, with the %s role.", inviter, letter.Offer.AccountName, w.product, letter.Offer.Role)
	end := "The invitation ends on " + letter.Offer.ExpiresAt.UTC().Format("2 January 2006 at 15:04 UTC") + ". If you do not want it, ignore this mail."
	if letter.HasUser {
		return w.compose("You are invited to a team at %s", offer, "Accept or decline it here:", w.site+"/dashboard/team", end)
	}
	return w.compose("You are invited to a team at %s", offer, "Open this link to choose a password, and then accept:", link,
		lifetime+" After that, get another at "+w.site+"/signup", end)
}

func (w writer) alert(letter accounts.Letter) text {
	words, onAccount := Describe(letter.Alert, w.unit), "?account="+letter.Account.ID.String()
	if words.Title == "" {
		return text{}
	}
	return w.compose("%s: "+strings.ReplaceAll(words.Title, "%", "%%"), "About the account “"+letter.Account.Name+"”:", words.Text,
		words.Advice+":\n"+w.site+words.Path+onAccount, "Choose which alerts you get:\n"+w.site+"/dashboard/alerts"+onAccount)
}

func (w writer) notice(subject, what string) text {
	help := "tell the operator of " + w.product + " at once."
	if w.support != "" {
		help = "tell us at once: " + strings.TrimPrefix(w.support, "mailto:")
	}
	return w.compose(subject, what, "If that was not you, "+help)
}

func (w writer) compose(subject string, paragraphs ...string) text {
	return text{subject: fmt.Sprintf(subject, w.product), paragraphs: append(paragraphs, w.product+"\n"+w.site)}
}
