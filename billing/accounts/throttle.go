package accounts

import (
	"context"
	"encoding/hex"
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
)

// throttle is a count of attempts, which starts again when its window ends.
type throttle struct {
	subject []byte
	limit   int
}

// signInThrottles are always taken in this order, so that attempts cannot deadlock. The subjects
// of one e-mail address begin alike, so that they can be cleared together.
func signInThrottles(email, ip string) []throttle {
	if address, err := netip.ParseAddr(ip); err == nil {
		ip = models.Subscriber(address).String()
	}
	byEmail, byIP := hashOf("email "+email), hashOf("ip "+ip)
	return []throttle{{byEmail, attemptsPerEmail}, {slices.Concat(byEmail, byIP), attemptsPerEmailAndIP}, {byIP, attemptsPerIP}}
}

// count adds an attempt, and returns how long to wait if it is one too many.
func (t throttle) count(tx *models.Tx, window time.Duration) (time.Duration, error) {
	var counted struct {
		Attempts int
		EndsAt   time.Time
	}
	err := tx.Raw(`INSERT INTO throttles AS t VALUES (decode(?, 'hex'), 1, ?) ON CONFLICT (subject) DO UPDATE SET
			attempts = CASE WHEN t.ends_at > ? THEN t.attempts + 1 ELSE 1 END,
			ends_at = CASE WHEN t.ends_at > ? THEN t.ends_at ELSE excluded.ends_at END
		RETURNING attempts, ends_at`, t.hex(), tx.Now.Add(window), tx.Now, tx.Now).Scan(&counted).Error
	if err != nil || counted.Attempts <= t.limit {
		return 0, err
	}
	return counted.EndsAt.Sub(tx.Now), nil
}

// hex is the subject as a parameter: GORM takes bytes after a parenthesis for a list.
func (t throttle) hex() string { return hex.EncodeToString(t.subject) }

// countAttempt runs before the password is checked, so that parallel guesses cannot pass the limit.
// A refusal rolls back, and so uses up none of the other limits.
func (s *Service) countAttempt(ctx context.Context, throttles []throttle) error {
	return s.db.Write(ctx, func(tx *models.Tx) error {
		var longest time.Duration
		for _, t := range throttles {
			wait, err := t.count(tx, attemptWindow)
			if err != nil {
				return err
			}
			longest = max(longest, wait)
		}
		if longest == 0 {
			return nil
		}
		refusal := models.Errorf(models.Throttled, "Too many attempts to sign in. Try again in %d min.", (longest+time.Minute-1)/time.Minute)
		refusal.RetryAfter = longest
		return refusal
	})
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
