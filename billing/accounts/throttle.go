package accounts

import (
	"context"
	"encoding/hex"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"farebox/models"
)

// How many sign-ins may fail in a window. The limit on an e-mail address alone is the loosest,
// so that a stranger at one IP address cannot lock its owner out.
const (
	attemptWindow         = 15 * time.Minute
	attemptsPerEmailAndIP = 10
	attemptsPerIP         = 50
	attemptsPerEmail      = 100
	guessesPerWindow      = 10
	guessesPerDay         = 30
)

// How many mails may be asked for in an hour.
const (
	mailsPerAddress = 5
	mailsPerIP      = 30
)

// throttle is a count of attempts, which starts again when its window ends.
type throttle struct {
	subject []byte
	limit   int
	window  time.Duration
}

func subscriberOf(ip string) string {
	if address, err := netip.ParseAddr(ip); err == nil {
		return models.Subscriber(address).String()
	}
	return ip
}

// signInThrottles are always taken in this order, so that attempts cannot deadlock. The subjects
// of one e-mail address begin alike, so that they can be cleared together.
func signInThrottles(email, ip string) []throttle {
	byEmail, byIP := hashOf("email "+email), hashOf("ip "+subscriberOf(ip))
	return []throttle{
		{byEmail, attemptsPerEmail, attemptWindow},
		{slices.Concat(byEmail, byIP), attemptsPerEmailAndIP, attemptWindow},
		{byIP, attemptsPerIP, attemptWindow},
	}
}

// secretThrottles bound the wrong codes, or the wrong passwords, of a user who has passed a first check.
// The daily one is what protects a code of six digits.
func secretThrottles(secret string, user models.ID) []throttle {
	subject := secret + " " + user.String()
	return []throttle{{hashOf(subject), guessesPerWindow, attemptWindow}, {hashOf(subject + " daily"), guessesPerDay, 24 * time.Hour}}
}

// mailThrottles count alike for every address, so that a refusal reveals nobody.
func mailThrottles(topic models.MailTopic, email, ip string) []throttle {
	return []throttle{
		{hashOf("mail " + string(topic) + " " + email), mailsPerAddress, time.Hour},
		{hashOf("mail from " + subscriberOf(ip)), mailsPerIP, time.Hour},
	}
}

// count adds an attempt, and returns how long to wait if it is one too many.
func (t throttle) count(tx *models.Tx) (time.Duration, error) {
	var counted struct {
		Attempts int
		EndsAt   time.Time
	}
	err := tx.Raw(`INSERT INTO throttles AS t VALUES (decode(?, 'hex'), 1, ?) ON CONFLICT (subject) DO UPDATE SET
			attempts = CASE WHEN t.ends_at > ? THEN t.attempts + 1 ELSE 1 END,
			ends_at = CASE WHEN t.ends_at > ? THEN t.ends_at ELSE excluded.ends_at END
		RETURNING attempts, ends_at`, t.hex(), tx.Now.Add(t.window), tx.Now, tx.Now).Scan(&counted).Error
	if err != nil || counted.Attempts <= t.limit {
		return 0, err
	}
	return counted.EndsAt.Sub(tx.Now), nil
}

// hex is the subject as a parameter: GORM takes bytes after a parenthesis for a list.
func (t throttle) hex() string { return hex.EncodeToString(t.subject) }

// isReached looks at a count without adding to it.
func (t throttle) isReached(tx *models.Tx) (reached bool, err error) {
	err = tx.Raw("SELECT EXISTS (SELECT FROM throttles WHERE subject = ? AND ends_at > ? AND attempts >= ?)", t.subject, tx.Now, t.limit).Scan(&reached).Error
	return reached, err
}

// countAttempt runs before a secret is checked, so that parallel guesses cannot pass the limit.
func (s *Service) countAttempt(ctx context.Context, what string, throttles []throttle) error {
	return s.db.Write(ctx, func(tx *models.Tx) error { return requireTurn(tx, what, throttles...) })
}

// requireTurn refuses too many of what. A refusal rolls back, and so uses up none of the other limits.
func requireTurn(tx *models.Tx, what string, throttles ...throttle) error {
	var longest time.Duration
	for _, t := range throttles {
		wait, err := t.count(tx)
		if err != nil {
			return err
		}
		longest = max(longest, wait)
	}
	if longest == 0 {
		return nil
	}
	wait := fmt.Sprintf("%d min", (longest+time.Minute-1)/time.Minute)
	if longest > 2*time.Hour {
		wait = fmt.Sprintf("%d hours", (longest+time.Hour-1)/time.Hour)
	}
	refusal := models.Errorf(models.Throttled, "Too many %s. Try again in %s.", what, wait)
	refusal.RetryAfter = longest
	return refusal
}

// isRepeat reports whether a form with these values was sent before. One with no id never was.
func isRepeat(tx *models.Tx, account models.ID, formID, values string) (bool, error) {
	if formID == "" {
		return false, nil
	}
	// A form dies with the sign-in that it was drawn for.
	wait, err := throttle{hashOf(fmt.Sprintf("form %s %q %s", account, formID, values)), 1, SignInLifetime}.count(tx)
	return wait > 0, err
}

// forgiveAttempt takes back an attempt that proved right.
func forgiveAttempt(tx *models.Tx, throttles []throttle) error {
	for _, t := range throttles {
		if err := tx.Exec("UPDATE throttles SET attempts = greatest(0, attempts - 1) WHERE subject = ?", t.subject).Error; err != nil {
			return err
		}
	}
	return nil
}

func clearThrottles(tx *models.Tx, throttles []throttle) error {
	for _, t := range throttles {
		if err := tx.Exec("DELETE FROM throttles WHERE substr(subject, 1, ?) = ?", len(t.subject), t.subject).Error; err != nil {
			return err
		}
	}
	return nil
}
