/* Two threads push on a linked stack. */

#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
struct node { struct node *next; } *top;

void *push(void *arg) {
    struct node *node = malloc(sizeof *node);
#if BROKEN
    node->next = top; /* BUG: the top may change before the next line. */
    top = node;
#else
    pthread_mutex_lock(&m);
    node->next = top;
    top = node;
    pthread_mutex_unlock(&m);
#endif
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, push, NULL);
    pthread_create(&threads[1], NULL, push, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert(top->next != NULL);
}
