/* Cells looked up in a `HashTable`. The twin is its `_by_numpy`, in io/read/hashing.py. */

#include "kernels.h"

#define WIDEST 12

typedef struct {
    const uint64_t *mixers, *masks;
    uint64_t *keys;
    int32_t *slots;
    size_t size, step;
    /* The last entry that is whole, and the last that may be made. */
    size_t count, limit;
} Table;

static inline int differ(const uint64_t *key, const uint64_t *other, size_t width) {
    uint64_t bits = 0;
    for (size_t n = 0; n < width; n++)
        bits |= key[n] ^ other[n];
    return bits != 0;
}

/* The key's entry, searched from a slot on; a new one if the limit allows; else 0. */
static size_t settled(Table *table, const uint64_t *key, size_t width, size_t at) {
    for (size_t tries = table->size; tries--; at = (at + table->step) & (table->size - 1)) {
        size_t entry = table->slots[at];
        if (entry - 1 < table->count) {
            if (!differ(key, table->keys + entry * width, width))
                return entry;
        } else if (table->count < table->limit) {
            memcpy(table->keys + ++table->count * width, key, 8 * width);
            return table->slots[at] = (int32_t)table->count;
        } else
            break;
    }
    return 0;
}

typedef struct {
    const char *text;
    const uint32_t *starts, *sizes;
    size_t length, count;
} Cells;

/* Write what `meanings` holds for each cell's entry: 8 bytes if `wide`, and else 4. Returns the
 * table's new count, or -1 for a cell outside the text. */
static INLINED Py_ssize_t find_cells(Table table, size_t width, Cells cells, const void *meanings,
                                     int wide, void *out) {
    const Table first = table; /* A copy that nothing changes can stay in registers. */
    unsigned shift = 64 - lowest_bit(first.size);
    EACH(i, cells.count) {
        size_t start = cells.starts[i], size = cells.sizes[i];
        if (start > cells.length - 8 * width || size > 8 * width)
            return -1;
        uint64_t key[WIDEST], mixed = 0;
        EACH(n, width) {
            key[n] = word_at(cells.text + start + 8 * n) & first.masks[size * width + n];
            mixed += key[n] * first.mixers[n];
        }
        size_t entry = first.slots[mixed >> shift];
        if (entry > first.count || differ(key, first.keys + entry * width, width))
            entry = settled(&table, key, width, mixed >> shift);
        if (wide)
            ((double *)out)[i] = ((const double *)meanings)[entry];
        else
            ((int32_t *)out)[i] = ((const int32_t *)meanings)[entry];
    }
    return table.count;
}

PyObject *find(PyObject *module, PyObject *arguments) {
    Py_buffer text, starts, sizes, meanings, out, mixers, masks, keys, slots;
    Py_ssize_t step, count, limit, answer = -1;
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*w*y*y*w*w*nnn", &text, &starts, &sizes, &meanings,
                          &out, &mixers, &masks, &keys, &slots, &step, &count, &limit))
        return NULL;
    size_t width = ITEMS(mixers, uint64_t), size = ITEMS(slots, int32_t);
    Table table = {mixers.buf, masks.buf, keys.buf, slots.buf, size, step, count, limit};
    Cells cells = {text.buf, starts.buf, sizes.buf, text.len, ITEMS(starts, uint32_t)};
    int wide = meanings.itemsize == 8;
    if (0 < width && width <= WIDEST && ITEMS(masks, uint64_t) == width * (8 * width + 1) &&
        size > 1 && !(size & (size - 1)) && table.count <= table.limit &&
        table.limit < ITEMS(keys, uint64_t) / width && text.len >= mixers.len &&
        table.limit < ITEMS(meanings, int32_t) >> wide && sizes.len == starts.len &&
        out.len == starts.len << wide) {
        Py_BEGIN_ALLOW_THREADS
        /* The compiler unrolls the commonest widths. */
#define FIND(width) find_cells(table, width, cells, meanings.buf, wide, out.buf)
        answer = width == 1 ? FIND(1) : width == 2 ? FIND(2) : FIND(width);
        Py_END_ALLOW_THREADS
    }
    return FINISHED(answer, &text, &starts, &sizes, &meanings, &out, &mixers, &masks, &keys,
                    &slots);
}
