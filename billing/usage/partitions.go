package usage

import (
	"context"
	"fmt"
	"time"

	"farebox/models"
)

// partitionName is also a time layout.
const partitionName = "request_log_200601"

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
		if err := tx.Lock(models.LockPartitions); err != nil {
			return err
		}
		var names []string
		err := tx.Raw(`SELECT relname FROM pg_inherits JOIN pg_class ON oid = inhrelid
			WHERE inhparent = 'request_log'::regclass`).Scan(&names).Error
		if err != nil {
			return err
		}
		for _, name := range names {
			start, err := time.Parse(partitionName, name)
			if err != nil || now.Sub(models.MonthOf(start).End()) < retention {
				continue
			}
			// Log writers queue behind a drop that waits, so it gives up soon and is tried again later.
			if err := tx.Exec("SET LOCAL lock_timeout = '1s'").Error; err != nil {
				return err
			}
			if err := tx.Exec("DROP TABLE " + name).Error; err != nil {
				return fmt.Errorf("drop %s: %w", name, err)
			}
		}
		return nil
	})
}

func (s *Service) addPartition(ctx context.Context, month models.Month) error {
	name := month.Start().Format(partitionName)
	return s.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockPartitions); err != nil {
			return err
		}
		var exists bool
		err := tx.Raw(`SELECT EXISTS (SELECT FROM pg_inherits JOIN pg_class ON oid = inhrelid
			WHERE inhparent = 'request_log'::regclass AND relname = ?)`, name).Scan(&exists).Error
		if exists || err != nil {
			return err
		}
		// Attaching, unlike CREATE TABLE ... PARTITION OF, does not block readers and writers.
		if err := tx.Exec("CREATE TABLE " + name + " (LIKE request_log)").Error; err != nil {
			return fmt.Errorf("create %s: %w", name, err)
		}
		return tx.Exec(fmt.Sprintf("ALTER TABLE request_log ATTACH PARTITION %s FOR VALUES FROM ('%s') TO ('%s')",
			name, models.FirstID(month.Start()).UUID(), models.FirstID(month.End()).UUID())).Error
	})
}
