package accounts

import (
	"context"
	"time"

	"farebox/models"
)

// NoteRestore puts in the trail that whatever came after a backup is missing from it.
func (s *Service) NoteRestore(ctx context.Context, actor Actor, takenAt time.Time) error {
	return s.db.Write(ctx, func(tx *models.Tx) error {
		return leaveTrail(tx, actor, models.ID{}, "data.restore", "from the backup of %s", takenAt.Format(time.RFC3339))
	})
}

// DropEveryTOTP switches off the second steps whose seeds a lost secret key had sealed, and tells their users.
func DropEveryTOTP(tx *models.Tx, actor Actor) error {
	var users []models.User
	if err := tx.Where("totp_seed IS NOT NULL").Order("id").Find(&users).Error; err != nil {
		return err
	}
	for _, user := range users {
		if err := dropTOTP(tx, user); err != nil {
			return err
		}
	}
	return leaveTrail(tx, actor, models.ID{}, "data.secret_key", "replaced after a restore; every second step and webhook endpoint is off")
}
