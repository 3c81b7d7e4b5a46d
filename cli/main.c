#include "driver/console.h"
#include "engine/ergosim.h"
#include "models/models.h"

int main(int argc, char **argv)
{
    const int status = es_main(argc, argv, es_models);
    es_close_reserved_output();
    return status;
}
