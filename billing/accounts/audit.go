package accounts

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"gorm.io/gorm"

	"farebox/billing/ledger"
	"farebox/models"
)

// AuditResult is what is kept of the latest audit. It is zero if none has run.
type AuditResult struct {
	At time.Time
	// Off counts the accounts whose books are off, and First says what is wrong with one.
	Off   int
	First string
}

// LastAudit reads the latest result.
func LastAudit(db *gorm.DB) (result AuditResult, err error) {
	stored, err := models.SettingAudit.Get(db)
	if err == nil && stored != "" {
		err = json.Unmarshal([]byte(stored), &result)
	}
	return result, err
}

// Audit rebuilds the books from the ledger, and keeps the result for the console.
func (s *Service) Audit(ctx context.Context) (ledger.Report, error) {
	report, err := s.ledger.Audit(ctx)
	if err != nil {
		return report, err
	}
	result := AuditResult{At: s.db.Now(), Off: len(report.Findings)}
	if result.Off > 0 {
		result.First = fmt.Sprintf("account %s: %s", report.Findings[0].Account, report.Findings[0].Problems[0])
	}
	stored, _ := json.Marshal(result) // a time, a number and a string
	return report, s.db.Write(ctx, func(tx *models.Tx) error { return models.SettingAudit.Set(tx, string(stored)) })
}

// AuditDaily audits unless that has been done in the last day.
func (s *Service) AuditDaily(ctx context.Context) error {
	last, err := LastAudit(s.db.Read(ctx))
	if err == nil && s.db.Now().Sub(last.At) >= 24*time.Hour {
		_, err = s.Audit(ctx)
	}
	return err
}
