// expect: buffer passes; `queue_new`, `queue_delete`, `queue_push`, `queue_pop`
#include <semaphore.h>
#include <stdbool.h>
#include <stdlib.h>

typedef struct queue {
    sem_t turn, room, items;
    int size, in, out;
    void *slots[];
} queue_t;

queue_t *queue_new(int size) {
    queue_t *q = calloc(1, sizeof *q + size * sizeof(void *));
    q->size = size;
    sem_init(&q->turn, 0, 1);
    sem_init(&q->room, 0, size);
    sem_init(&q->items, 0, 0);
    return q;
}

void queue_delete(queue_t **q) {
    free(*q);
    *q = NULL;
}

bool queue_push(queue_t *q, void *item) {
    if (!q) return false;
    sem_wait(&q->room);
    sem_wait(&q->turn);
    q->slots[q->in++ % q->size] = item;
    sem_post(&q->turn);
    sem_post(&q->items);
    return true;
}

bool queue_pop(queue_t *q, void **item) {
    if (!q) return false;
    sem_wait(&q->items);
    sem_wait(&q->turn);
    *item = q->slots[q->out++ % q->size];
    sem_post(&q->turn);
    sem_post(&q->room);
    return true;
}
