#include <pthread.h>

struct barrier {
    pthread_mutex_t lock;
    pthread_cond_t turned;
    unsigned parties, arrivals;
};
