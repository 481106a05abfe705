package accounts

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"time"

	"gorm.io/gorm"

	"farebox/models"
)

const tokenBytes = 32

func newToken() string {
	var random [tokenBytes]byte
	_, _ = rand.Read(random[:]) // never fails
	return hex.EncodeToString(random[:])
}

// addLink leaves earlier links working, so that a stranger who asks for another cannot spoil the one in the mail.
func addLink(tx *models.Tx, purpose models.LinkPurpose, email string, user models.ID) (token string, err error) {
	token = newToken()
	return token, tx.Create(&models.Link{
		TokenHash: hashOf(token), Purpose: purpose, Email: email, UserID: user, CreatedAt: tx.Now, ExpiresAt: tx.Now.Add(purpose.Lifetime()),
	}).Error
}

// Link looks at a link of one of these purposes without using it up, as a mail scanner may open it first.
func (a *Authenticator) Link(ctx context.Context, token string, purposes ...models.LinkPurpose) (models.Link, error) {
	return findLink(a.service.db.Read(ctx), token, a.service.db.Now(), purposes)
}

func findLink(db *gorm.DB, token string, now time.Time, purposes []models.LinkPurpose) (link models.Link, err error) {
	found := db.Where("token_hash = ? AND purpose IN ? AND expires_at > ?", hashOf(token), purposes, now).Find(&link)
	if found.Error == nil && found.RowsAffected == 0 {
		return link, deadLink()
	}
	return link, found.Error
}

func deadLink() error {
	return models.Errorf(models.NotFound, "This link has been used or has expired.")
}

// useLink ends a link, and the others that would have done the same.
func useLink(tx *models.Tx, token string, purposes ...models.LinkPurpose) (models.Link, error) {
	if err := tx.Lock(models.LockUsers); err != nil {
		return models.Link{}, err
	}
	link, err := findLink(tx.DB, token, tx.Now, purposes)
	if err != nil {
		return link, err
	}
	if !link.UserID.IsZero() {
		// A change of password or address ends the user's links under this lock, and may just have.
		if _, err := lockUser(tx, link.UserID); err != nil {
			return link, err
		}
	}
	ended := tx.Exec("DELETE FROM links WHERE purpose IN ? AND email = ? AND user_id IS NOT DISTINCT FROM ?", purposes, link.Email, link.UserID)
	if ended.Error == nil && ended.RowsAffected == 0 {
		return link, deadLink()
	}
	return link, ended.Error
}
