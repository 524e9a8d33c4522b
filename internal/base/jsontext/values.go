package jsontext

import "strconv"

// Int adds a number that is held in an int.
func (w *Writer) Int(key string, n int) { w.out = strconv.AppendInt(w.begin(key), int64(n), 10) }

// Bool adds true or false, where Flag would leave false out.
func (w *Writer) Bool(key string, b bool) { w.out = strconv.AppendBool(w.begin(key), b) }
