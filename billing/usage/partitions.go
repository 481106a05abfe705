package usage

import (
	"context"
	"time"

	"farebox/models"
)

// KeepPartitions makes this month's and next month's partitions of the log, and drops those whose
// every row is older than retention. Rollups and the ledger are kept for good.
func (s *Service) KeepPartitions(ctx context.Context, retention time.Duration) error {
	now := s.db.Now()
	for _, month := range []models.Month{models.MonthOf(now), models.MonthOf(now) + 1} {
		if err := s.addPartition(ctx, month); err != nil {
			return err
		}
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		// A backup holds every partition, and the log's writers would queue behind a drop that waits for it.
		if isFree, err := tx.TryLock(models.LockBackups); err != nil || !isFree {
			return err
		}
		if err := tx.Lock(models.LockPartitions); err != nil {
			return err
		}
		months, err := tx.LogMonths()
		for _, month := range months {
			if err == nil && now.Sub(month.End()) >= retention {
				err = tx.DropLogMonth(month)
			}
		}
		return err
	})
}

func (s *Service) addPartition(ctx context.Context, month models.Month) error {
	return s.db.Write(ctx, func(tx *models.Tx) error { return tx.AddLogMonth(month) })
}
