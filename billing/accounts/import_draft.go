package accounts

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"time"

	"farebox/billing/accounts/sheet"
	"farebox/models"
)

// importDraftLifetime is how long a preview can be confirmed.
const importDraftLifetime = time.Hour

// ImportDraft is an upload that waits between its preview and its confirmation, which another node may get.
// Like any Sheet, it holds no plain key.
type ImportDraft struct {
	FileName string
	Sheet    sheet.Sheet
}

// PreviewImport is a dry run. If there is something to confirm, it keeps the draft in place of the
// admin's last one, and returns its id.
func (s *Service) PreviewImport(ctx context.Context, actor Actor, draft ImportDraft, sendMail bool) (report ImportReport, id models.ID, err error) {
	if err := actor.requireUser(); err != nil {
		return report, id, err
	}
	report, err = s.Import(ctx, actor, draft.Sheet, ImportOptions{DryRun: true, SendMail: sendMail})
	if err != nil || len(report.Problems) > 0 || !report.Changes() {
		return report, id, err
	}
	var content bytes.Buffer
	if err := gob.NewEncoder(&content).Encode(draft); err != nil {
		return report, id, fmt.Errorf("keep the upload: %w", err)
	}
	id = models.NewID(s.db.Now())
	_, err = s.db.Pool.Exec(ctx, `INSERT INTO import_drafts (user_id, id, content, expires_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (user_id) DO UPDATE SET id = excluded.id, content = excluded.content, expires_at = excluded.expires_at`,
		actor.User.ID, id, content.Bytes(), s.db.Now().Add(importDraftLifetime))
	return report, id, err
}

// ImportDraft returns the draft that the admin last previewed, if it has this id.
func (s *Service) ImportDraft(ctx context.Context, actor Actor, id models.ID) (draft ImportDraft, err error) {
	if err := actor.requireAdmin(); err != nil {
		return draft, err
	}
	var stored struct{ Content []byte }
	err = s.db.Read(ctx).Raw("SELECT content FROM import_drafts WHERE user_id = ? AND id = ? AND expires_at > ?", actor.userID(), id, s.db.Now()).Scan(&stored).Error
	if err != nil {
		return draft, err
	}
	if stored.Content == nil {
		return draft, models.Errorf(models.Conflict, "That preview is over an hour old, or you have made another since. Choose the file again.")
	}
	return draft, gob.NewDecoder(bytes.NewReader(stored.Content)).Decode(&draft)
}
