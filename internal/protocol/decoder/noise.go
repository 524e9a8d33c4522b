package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// A NoiseReader is a RecordReader that raises an event for bytes that are no record.
type NoiseReader interface {
	RecordReader
	// Noise takes what Measure refused where a record had to start, and so not after a gap.
	Noise(dir traffic.Direction, start []byte)
}

// NoisyRecords is Records for a NoiseReader.
type NoisyRecords struct {
	Records
	filter noiseFilter
}

// Open starts a flow whose records and noise go to reader.
func (r *NoisyRecords) Open(e *Env, framing *Framing, reader NoiseReader) {
	r.filter = noiseFilter{&r.Records, reader}
	r.Records.Open(e, framing, &r.filter)
}

// A noiseFilter has the start of noise cut as a record, and then takes that aside.
type noiseFilter struct {
	records *Records
	reader  NoiseReader
}

func (f *noiseFilter) Measure(dir traffic.Direction, start []byte) (size int, known bool) {
	if size, known = f.reader.Measure(dir, start); size == 0 && !f.records.Seeking(dir) {
		return len(start), true
	}
	return size, known
}

func (f *noiseFilter) Record(dir traffic.Direction, record []byte, size int) {
	if measured, _ := f.reader.Measure(dir, record); measured > 0 {
		f.reader.Record(dir, record, size)
		return
	}
	f.reader.Noise(dir, record)
	f.records.Lose()
}
