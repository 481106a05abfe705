package accounts

import (
	"context"
	"errors"
)

// DeleteExpired drops the rows that time has made useless.
func (s *Service) DeleteExpired(ctx context.Context) error {
	now := s.db.Now()
	return errors.Join(
		s.db.Read(ctx).Exec("DELETE FROM key_changes WHERE created_at < now() - interval '1 hour'").Error,
		s.db.Read(ctx).Exec("DELETE FROM sign_ins WHERE expires_at < ?", now).Error,
		s.db.Read(ctx).Exec("DELETE FROM links WHERE expires_at < ?", now).Error,
		s.db.Read(ctx).Exec("DELETE FROM invitations WHERE expires_at < ?", now).Error,
		s.db.Read(ctx).Exec("DELETE FROM import_drafts WHERE expires_at < ?", now).Error,
		s.db.Read(ctx).Exec("DELETE FROM throttles WHERE ends_at < ?", now).Error,
	)
}
