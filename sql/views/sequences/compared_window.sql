-- The time and magnitudes over which a forecast and an observed catalog are compared.
create macro internal.compared_window(forecast_name, catalog_name, day_count) as table
with known as (
    select
        any_value(start_time) as start_time,
        any_value(duration_years) * 365.25 as forecast_days,
        greatest(any_value(min_magnitude), 2.5) as floor_magnitude,
        (select max(time) from earthquakes where catalog = catalog_name) as last_observed
    from forecasts
    where forecast = forecast_name
)

select
    start_time,
    floor_magnitude,
    case
        when start_time is null then error(concat('No forecast ''', forecast_name, '''. The view forecasts lists them.'))
        when last_observed is null then error(concat('No catalog ''', catalog_name, ''' with an earthquake in it.'))
        when day_count <= 0 then error('The number of days must be above zero.')
        when day_count is null and last_observed <= start_time
            then error(concat('The catalog ''', catalog_name, ''' ends before the forecast starts.'))
        else least(forecast_days, coalesce(day_count, epoch(last_observed - start_time) / 86400))
    end as window_days
from known;
