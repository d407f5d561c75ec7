/* The least that any program must do for each benchmark, with no parsing and no result. */
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_THREADS = 256, CHUNK = 256 * 1024 };

typedef struct part {
    int64_t (*work)(const struct part *);
    const void *input;
    void *output;
    int64_t size, start, stop, done;
} part;

static void *run_part(void *argument) {
    part *mine = argument;
    mine->done = mine->work(mine);
    return NULL;
}

static int64_t run_on_threads(part whole, int threads) {
    pthread_t handles[MOST_THREADS];
    part parts[MOST_THREADS];
    int64_t done = 0;
    if (threads > MOST_THREADS) threads = MOST_THREADS;
    for (int i = 0; i < threads; i++) {
        parts[i] = whole;
        parts[i].start = whole.stop * i / threads;
        parts[i].stop = whole.stop * (i + 1) / threads;
        if (pthread_create(&handles[i], NULL, run_part, &parts[i])) abort();
    }
    for (int i = 0; i < threads; i++) {
        pthread_join(handles[i], NULL);
        done += parts[i].done;
    }
    return done;
}

static int64_t read_fronts_part(const part *mine) {
    const char *const *paths = mine->input;
    char *buffer = aligned_alloc(64, CHUNK);
    int64_t done = 0;
    for (int64_t i = mine->start; i < mine->stop; i++) {
        int file = open(paths[i], O_RDONLY);
        done += read(file, buffer, (size_t)mine->size);
        close(file);
    }
    free(buffer);
    return done;
}

/* Opens each file, reads its first `size` bytes and closes it. Returns the bytes read. */
int64_t read_fronts(const char *const *paths, int64_t count, int64_t size, int threads) {
    return run_on_threads((part){read_fronts_part, paths, NULL, size, 0, count, 0}, threads);
}

static int64_t read_whole_part(const part *mine) {
    char *buffer = aligned_alloc(64, CHUNK);
    int file = open(mine->input, O_RDONLY);
    int64_t done = 0;
    for (int64_t chunk = mine->start; chunk < mine->stop; chunk++)
        done += pread(file, buffer, CHUNK, chunk * CHUNK);
    close(file);
    free(buffer);
    return done;
}

int64_t read_whole(const char *path, int64_t size, int threads) {
    int64_t chunks = (size + CHUNK - 1) / CHUNK;
    return run_on_threads((part){read_whole_part, path, NULL, 0, 0, chunks, 0}, threads);
}

static int64_t add_one_part(const part *mine) {
    const int64_t *in = mine->input;
    int64_t *out = mine->output;
    for (int64_t i = mine->start, stop = mine->stop; i < stop; i++) out[i] = in[i] + 1;
    return mine->stop - mine->start;
}

/* One pass from memory to memory. */
int64_t add_one(const int64_t *in, int64_t *out, int64_t count, int threads) {
    return run_on_threads((part){add_one_part, in, out, 0, 0, count, 0}, threads);
}
