//go:build !unix

package sandbox

import "time"

// processorTime goes by the clock.
func processorTime() time.Duration { return time.Duration(time.Now().UnixNano()) }
